const JOB = `import type { Context } from 'fanfold';

/** The ten most frequent words in a file, a directory or a glob. */
export default async (sc: Context, [path = 'sample.txt']: string[]) =>
  sc
    .textFile(path)
    .flatMap((line) => line.toLowerCase().match(/\\p{L}+/gu) ?? [])
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .top(10, (a, b) => a[1] - b[1]);
`;

const TEST = `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runJob } from 'fanfold';

test('finds the most frequent words', async () => {
  const words = await runJob('job.ts', { args: ['sample.txt'] });

  assert.deepEqual(words.slice(0, 3), [
    ['fold', 5],
    ['fan', 4],
    ['the', 3],
  ]);
});
`;

const SAMPLE = `Fan out the work, fold in the answers.
Fan wide, fold once, fold twice.
A fan is paper with many a fold.
Fold the fan when done.
`;

const TSCONFIG = `{
  "compilerOptions": {
    "strict": true,
    "target": "es2023",
    "module": "preserve",
    "types": ["node"],
    "allowImportingTsExtensions": true,
    "noEmit": true,
    "skipLibCheck": true
  }
}
`;

/** These belong together, so none may exist yet. */
export const JOB_FILES = { 'job.ts': JOB, 'job.test.mjs': TEST, 'sample.txt': SAMPLE };

/** Written unless the project has its own. */
export const SETTINGS_FILES = { 'tsconfig.json': TSCONFIG, '.gitignore': 'node_modules\n' };

export const SCRIPTS = { start: 'fanfold run job.ts sample.txt', test: 'node --test job.test.mjs' };
