// Builds dist/. `--no-types` skips the type declarations, which take most of the time.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { withConstants } from './constants.mjs';
import { thirdPartyNotices } from './notices.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const DIST = 'dist';
const COORDINATOR = 'dist/functions/coordinator';
const TASK = 'dist/functions/task';

const FOR_NODE = {
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  external: ['esbuild', 'serverless'],
  define: {
    // The bundled SDK is a release that runs on Node 20, so its warning about later ones concerns no user.
    'process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED': '"true"',
  },
  // Bundled CommonJS libraries require Node's modules.
  banner: {
    js: "import { createRequire as makeRequire$ } from 'node:module'; const require = makeRequire$(import.meta.url);",
  },
};
const FOR_BROWSERS = { minify: true, format: 'iife', target: 'es2022' };

// Each directory is flat and whole: threads and processes are found beside the code that starts them.
// What every run starts is built apart, since shared code is cut into many small chunks, which load slowly.
const BUNDLES = [
  { into: [DIST], entries: { cli: 'src/cli/main.ts' } },
  {
    into: [DIST],
    entries: {
      index: 'src/index.ts',
      'store-thread': 'src/library/store-thread.ts',
      'local-coordinator': 'src/platform/local-coordinator.ts',
    },
  },
  { into: [DIST], entries: { 'local-worker': 'src/platform/local-worker.ts' } },
  { into: [DIST, COORDINATOR], entries: { 'driver-thread': 'src/job/driver-thread.ts' } },
  { into: [DIST, TASK], entries: { 'task-thread': 'src/worker/task-thread.ts' }, runsTasks: true },
  { into: [COORDINATOR], entries: { index: 'functions/coordinator.ts' } },
  { into: [TASK], entries: { index: 'functions/task.ts' } },
  { into: [DIST], entries: { 'report-page': 'src/report/page/main.ts' }, options: FOR_BROWSERS },
];

function write(directory, name, content) {
  mkdirSync(join(root, directory), { recursive: true });
  writeFileSync(join(root, directory, name), content);
}

/** Gives the paths of the files that went in. */
async function bundle({ into, entries, options = FOR_NODE, runsTasks = false }) {
  const { outputFiles, metafile } = await build({
    ...options,
    absWorkingDir: root,
    entryPoints: entries,
    outdir: DIST,
    bundle: true,
    write: false,
    metafile: true,
    logLevel: 'warning',
  });
  for (const { path, text } of outputFiles) {
    const code = runsTasks ? withConstants(text) : text;
    for (const directory of into) write(directory, basename(path), code);
  }
  return Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs).map((path) => join(root, path)));
}

function declareTypes() {
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--project', 'scripts/tsconfig.types.json'], { cwd: root, stdio: 'inherit' });
  // Declarations keep the sources' `.ts` specifiers, which older compilers refuse.
  const types = join(root, DIST, 'types');
  for (const name of readdirSync(types, { recursive: true }).filter((file) => file.endsWith('.d.ts'))) {
    const path = join(types, name);
    writeFileSync(path, readFileSync(path, 'utf8').replace(/(['"]\.\.?\/[^'"]+)\.ts(['"])/g, '$1.js$2'));
  }
}

rmSync(join(root, DIST), { recursive: true, force: true });
const inputs = (await Promise.all(BUNDLES.map(bundle))).flat();
for (const directory of [COORDINATOR, TASK]) write(directory, 'package.json', '{ "type": "module" }\n');
if (!process.argv.includes('--no-types')) declareTypes();
// Written last: setup.mjs takes it as the sign of a whole build.
write(DIST, 'THIRD-PARTY-NOTICES.txt', thirdPartyNotices(inputs));
