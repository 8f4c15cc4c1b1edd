import { expect, test } from 'vitest';
import { fanfold, runJobText, scratchProject } from '../support/cli.ts';

const TRACE_OF_THE_INSIDES = /node:internal|dist\/|chunk-/;

test.each([
  ['run job.ts --verbose', /unknown option '--verbose'.*go after --/s],
  ['run job.ts --worker 2', /Did you mean --workers/],
  ['run job.ts --workers 1.5', /whole number of at least 1/],
  ['run job.ts --timeout soon', /number above 0/],
  ['run job.ts --on gcp', /local, lambda/],
  ['run job.ts --on lambda --memory 512', /fanfold deploy --memory 512/],
  ['run job.ts --stage prod', /--on lambda/],
  ['run job.ts --report run.pdf', /\.html.*\.json/],
  ['run job.ts --report job.ts/run.html', /Cannot write the report/],
  ['run job.ts --report run.html --detach', /cannot be used with/],
  ['run job.ts --file missing.txt', /missing\.txt/],
  ['run missing.ts', /missing\.ts/],
  ['run', /missing required argument 'job'/],
  ['rn job.ts', /Did you mean run/],
  ['job.ts', /fanfold run job\.ts/],
])('fanfold %s is wrong usage', async (line, message) => {
  const cwd = scratchProject({ 'job.ts': `export default () => console.log('it ran');` });

  const { status, stdout, stderr } = await fanfold(line.split(' '), { cwd });

  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(TRACE_OF_THE_INSIDES);
  expect(stderr).not.toContain('it ran');
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
});

test.each([
  ['a syntax error', 'export default (sc) =>\n  sc.range(0, 3.count();', /job\.ts:2/],
  ['no default export', 'export const job = () => 1;', /export default/],
  ['a missing import', "import pad from 'not-installed';\nexport default () => pad();", /job\.ts:1.*not-installed/s],
  ['a mistake in the driver', 'export default (sc) => {\n  return sc.range(0, 3).mop();\n};', /job\.ts:2/],
  [
    'an un-awaited action that fails',
    "export default (sc) => {\n  sc.range(0, 1).foreach(() => { throw new Error('late'); });\n  return 1;\n};",
    /await/,
  ],
])('a job with %s fails with a short message', async (_, job, message) => {
  const { status, stdout, stderr } = await runJobText(job, ['--quiet']);

  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(TRACE_OF_THE_INSIDES);
  expect(stderr.split('\n').length).toBeLessThan(10);
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
});
