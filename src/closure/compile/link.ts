import { relative } from 'node:path';
import { build, type Metafile, type OnResolveArgs, type Plugin } from 'esbuild';
import type { Unit } from '../bundle-format.ts';
import { CompileError, explainBuildFailure } from './build-errors.ts';
import { bundlePackages, COMMON_OPTIONS, isProvided, type PackageUse } from './packages.ts';
import { quote } from './syntax.ts';

interface Linked {
  unit: Unit;
  /** Whether one file went into it, and no package. */
  isSingleFile: boolean;
}

export async function linkJob(directory: string, name: string): Promise<Linked> {
  try {
    return await link(`export { default } from ${quote(`./${name}`)};`, directory, 0);
  } catch (error) {
    if (!(error instanceof CompileError) || !/^<stdin>.*No matching export/.test(error.message)) throw error;
    throw new CompileError(`${name} has no default export. Write the job as: export default async (sc, args) => { … }`);
  }
}

/** A unit whose default export is the module's namespace. */
export async function linkModule(specifier: string, directory: string, unit: number): Promise<Unit> {
  try {
    return (await link(`export * as default from ${quote(specifier)};`, directory, unit)).unit;
  } catch (error) {
    throw error instanceof CompileError
      ? new CompileError(error.message.replace(/^<stdin>\S* ([^\n]*).*/s, '$1'))
      : error;
  }
}

/**
 * Joins the job's own files into one module, so that a variable is the same variable in every file that imports it.
 * `entry` is a module whose only export is the default.
 */
async function link(entry: string, directory: string, unit: number): Promise<Linked> {
  const packages = new Map<string, PackageUse>();
  try {
    const building = build({
      ...COMMON_OPTIONS,
      stdin: { contents: entry, resolveDir: directory },
      absWorkingDir: directory,
      outfile: 'job.js',
      sourcemap: 'external',
      metafile: true,
      // A class that nothing mentions may still be in an object file.
      treeShaking: false,
      ignoreAnnotations: true,
      plugins: [leavePackagesOut(directory, packages)],
    });
    // The parser loads while esbuild works.
    const [{ outputFiles, metafile }, { compileUnit }] = await Promise.all([building, import('./unit.ts')]);
    const [sourceMap, code] = outputFiles.map(({ text }) => text);
    const compiled = compileUnit({ code, sourceMap, directory, unit }, await bundlePackages(packages, directory));
    return { unit: compiled, isSingleFile: packages.size === 0 && isSingleFile(metafile) };
  } catch (error) {
    throw explainBuildFailure(error);
  }
}

/** esbuild lets a `require` in a `try` block name a file that is not there yet. */
function isSingleFile({ inputs }: Metafile): boolean {
  const files = Object.entries(inputs).filter(([name]) => name !== '<stdin>');
  return files.length === 1 && files[0][1].imports.every(({ path }) => isProvided(path));
}

function leavePackagesOut(directory: string, packages: Map<string, PackageUse>): Plugin {
  const RESOLVING = 'resolving';
  return {
    name: 'packages',
    setup(plugin) {
      plugin.onResolve({ filter: /^[^./]|\/node_modules\// }, async (request) => {
        const { path, kind, importer, resolveDir, pluginData } = request;
        if (pluginData === RESOLVING) return undefined;
        if (isProvided(path)) return { path, external: true };
        const resolved = await plugin.resolve(path, { kind, importer, resolveDir, pluginData: RESOLVING });
        if (!/[\\/]node_modules[\\/]/.test(resolved.path)) return undefined;
        const use = { file: resolved.path, style: styleOf(request) };
        const key = `${path} (${use.style} ${relative(directory, use.file)})`;
        packages.set(key, use);
        return { path: key, external: true };
      });
    },
  };
}

function styleOf({ kind, importer }: OnResolveArgs): PackageUse['style'] {
  if (kind === 'require-call') return 'cjs';
  return /\.m[jt]s$/.test(importer) ? 'mjs' : 'js';
}
