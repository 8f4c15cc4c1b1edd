import { readFile } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { relative } from 'node:path';
import { type BuildOptions, build, type Plugin, transform } from 'esbuild';
import { isBuildFailure } from './build-errors.ts';
import { metaOf } from './rewrites.ts';
import { quote } from './syntax.ts';

export interface PackageUse {
  file: string;
  /** The kind of file that asks for it, which decides what a CommonJS package's default export is. */
  style: 'cjs' | 'mjs' | 'js';
}

/** Code that puts a loader for each package in `$ff_loaders`. With `awaits`, those of imports give promises. */
export interface PackageCode {
  code: string;
  awaits: boolean;
}

export const NO_PACKAGES: PackageCode = { code: '', awaits: false };

export const COMMON_OPTIONS = {
  bundle: true,
  write: false,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'silent',
  legalComments: 'none',
} satisfies BuildOptions;

/** Whether every worker has this module already. */
export function isProvided(specifier: string): boolean {
  return specifier === 'fanfold' || isBuiltin(specifier);
}

/** Bundles the packages as they are. None runs until its loader is called. */
export async function bundlePackages(uses: Map<string, PackageUse>, directory: string): Promise<PackageCode> {
  if (uses.size === 0) return NO_PACKAGES;
  try {
    return await bundleLoaders(uses, directory, false);
  } catch (error) {
    if (!isBuildFailure(error) || !error.errors.some(({ text }) => text.includes('top-level await'))) throw error;
    return bundleLoaders(uses, directory, true);
  }
}

async function bundleLoaders(uses: Map<string, PackageUse>, directory: string, awaits: boolean): Promise<PackageCode> {
  const loaders = [...uses].map(([key, { file, style }]) => {
    const wrapper = quote(`namespace:./${relative(directory, file)}.${style}`);
    const namespace = awaits ? `import(${wrapper}).then((m) => m.namespace)` : `require(${wrapper}).namespace`;
    return `$ff_loaders[${quote(key)}] = () => ${style === 'cjs' ? `require(${quote(file)})` : namespace};`;
  });
  const { outputFiles } = await build({
    ...COMMON_OPTIONS,
    stdin: { contents: loaders.sort().join('\n'), resolveDir: directory },
    absWorkingDir: directory,
    supported: { 'dynamic-import': false, 'import-meta': false },
    plugins: [wrappers(directory), ownLocations],
  });
  return { code: outputFiles[0].text, awaits };
}

/** The output runs as a function's body, where no import statement may remain. */
function wrappers(resolveDir: string): Plugin {
  return {
    name: 'wrappers',
    setup(plugin) {
      plugin.onResolve({ filter: /^namespace:/ }, ({ path }) => ({
        path: path.replace('namespace:', ''),
        namespace: 'namespace',
      }));
      plugin.onLoad({ filter: /^/, namespace: 'namespace' }, ({ path }) => ({
        contents: `import * as namespace from ${quote(path.replace(/\.m?js$/, ''))}; export { namespace };`,
        resolveDir,
      }));
      plugin.onResolve({ filter: /^(node:.*|[a-z_\d]+(\/[a-z]+)?)$/ }, ({ path, kind }) => {
        if (!isProvided(path)) return undefined;
        return kind === 'import-statement' ? { path, namespace: 'provided' } : { path, external: true };
      });
      plugin.onLoad({ filter: /^/, namespace: 'provided' }, ({ path }) => ({
        contents: `module.exports = require(${quote(path)});`,
      }));
    },
  };
}

/** A package that looks for files beside its own finds them, on the machine that bundled it. */
const ownLocations: Plugin = {
  name: 'locations',
  setup(plugin) {
    plugin.onLoad({ filter: /\.[cm]?js$/, namespace: 'file' }, async ({ path }) => {
      const text = await readFile(path, 'utf8');
      if (!/__dirname|__filename|import\.meta/.test(text)) return { contents: text };
      const meta = metaOf(path);
      const define: Record<string, string> = { __filename: quote(meta.filename), __dirname: quote(meta.dirname) };
      for (const [key, value] of Object.entries(meta)) define[`import.meta.${key}`] = quote(value);
      return { contents: (await transform(text, { define, sourcefile: path })).code };
    });
  },
};
