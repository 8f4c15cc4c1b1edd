import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { jsonOf, ROOT, runJobText, scratchProject } from '../support/cli.ts';

const snippet = (page, language) =>
  readFileSync(`${ROOT}/${page}`, 'utf8').match(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 's'))[1];

test("the README's job counts words", async () => {
  const result = await runJobText(snippet('README.md', 'ts'), ['in.txt'], { files: { 'in.txt': 'a b a\nb a' } });
  expect(jsonOf(result)).toEqual([
    ['a', 3],
    ['b', 2],
  ]);
});

test('the job translated from Scala gives the means', async () => {
  expect(jsonOf(await runJobText(snippet('docs/from-spark.md', 'ts'))).sort()).toEqual([
    ['a', 2],
    ['b', 5],
  ]);
});

test('the program that calls runJob and testContext prints what it says', () => {
  const program = snippet('docs/commands.md', 'js');
  const options = {
    cwd: ROOT,
    env: { ...process.env, FANFOLD_HOME: scratchProject() },
    input: program,
    encoding: 'utf8',
  };
  expect(execFileSync(process.execPath, ['--input-type=module'], options)).toBe(`${program.split('// ').at(-1)}`);
});
