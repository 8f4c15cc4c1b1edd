// Builds dist/. `--no-types` skips the type declarations, which take most of the time.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { thirdPartyNotices } from './notices.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const driverThread = { 'driver-thread': 'src/job/driver-thread.ts' };
const taskThread = { 'task-thread': 'src/worker/task-thread.ts' };

// Each directory is flat and whole: threads and processes are found beside the code that starts them.
const directories = {
  dist: {
    cli: 'src/cli/main.ts',
    index: 'src/index.ts',
    'local-coordinator': 'src/platform/local-coordinator.ts',
    'local-worker': 'src/platform/local-worker.ts',
    'store-thread': 'src/library/store-thread.ts',
    ...driverThread,
    ...taskThread,
  },
  'dist/functions/coordinator': { index: 'functions/coordinator.ts', ...driverThread },
  'dist/functions/task': { index: 'functions/task.ts', ...taskThread },
};

async function bundle([outdir, entryPoints]) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints,
    outdir,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    mainFields: ['module', 'main'],
    external: ['esbuild', 'serverless'],
    define: {
      // The bundled SDK is a release that runs on Node 20, so its warning about later ones concerns no user.
      'process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED': '"true"',
      // libbzip2-wasm reads it, although its WASM is inlined.
      __dirname: '"."',
    },
    // Bundled CommonJS libraries require Node's modules.
    banner: {
      js: "import { createRequire as makeRequire$ } from 'node:module'; const require = makeRequire$(import.meta.url);",
    },
    metafile: true,
    logLevel: 'warning',
  });
  if (outdir !== 'dist') {
    writeFileSync(join(root, outdir, 'package.json'), '{ "type": "module" }\n');
  }
  return Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
}

async function bundleReportPage() {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: { 'report-page': 'src/report/page/main.ts' },
    outdir: 'dist',
    bundle: true,
    minify: true,
    format: 'iife',
    target: 'es2022',
    metafile: true,
    logLevel: 'warning',
  });
  return Object.keys(metafile.inputs);
}

function declareTypes() {
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--project', 'scripts/tsconfig.types.json'], { cwd: root, stdio: 'inherit' });
  // Declarations keep the sources' `.ts` specifiers, which older compilers refuse.
  const types = join(root, 'dist/types');
  for (const name of readdirSync(types, { recursive: true }).filter((file) => file.endsWith('.d.ts'))) {
    const path = join(types, name);
    writeFileSync(path, readFileSync(path, 'utf8').replace(/(['"]\.\.?\/[^'"]+)\.ts(['"])/g, '$1.js$2'));
  }
}

rmSync(join(root, 'dist'), { recursive: true, force: true });
const inputs = (await Promise.all([...Object.entries(directories).map(bundle), bundleReportPage()])).flat();
if (!process.argv.includes('--no-types')) declareTypes();
// Written last: setup.mjs takes it as the sign of a whole build.
writeFileSync(join(root, 'dist/THIRD-PARTY-NOTICES.txt'), thirdPartyNotices(inputs.map((input) => join(root, input))));
