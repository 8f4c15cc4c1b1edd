import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { complete } from '../../src/shell/completion.ts';
import { addToHistory, readHistory } from '../../src/shell/history.ts';
import { fanfold, ROOT, scratchProject, startFanfold } from '../support/cli.ts';

async function shell(input, files) {
  const { status, stdout, stderr } = await fanfold(['shell', '--quiet'], { input, cwd: scratchProject(files) });
  return { status, printed: stdout.trimEnd().split('\n'), stderr };
}

test("the manual's session gives what it shows", async () => {
  const session = /```\n(fanfold> .*?)\n```/s
    .exec(readFileSync(join(ROOT, 'docs/functions.md'), 'utf8'))[1]
    .split('\n');
  const typed = session.filter((line) => line.startsWith('fanfold> ')).map((line) => line.slice('fanfold> '.length));
  const printed = session.filter((line) => !line.startsWith('fanfold> '));
  expect(await shell(typed.join('\n'))).toEqual({ status: 0, printed, stderr: '' });
});

test('entries may span lines', async () => {
  const script = `const doubled = sc.range(0, 3)
      // a comment between the steps
      .map((n) => {
        return n * 2;
      })
    /* a comment
       of two lines */
    const text = \`a
b\`
    if (false) { 1 }
    else { console.log(text.length) }
    { a: await doubled.sum() }
    _.a +
      1
    .exit
    'never'`;
  expect(await shell(script)).toEqual({ status: 0, printed: ['3', '{ a: 6 }', '7'], stderr: '' });
});

test('functions close over earlier and later entries, as in a job', async () => {
  const script = `let count = 0
    const next = () => ++count + later()
    function later() { return 10 }
    export const home = new URL('http://localhost/home')
    class Cell { #n; constructor(n) { this.#n = n } get n() { return this.#n } }
    const cells = await sc.range(0, 4, 1, 2).map(() => new Cell([next(), count, home.pathname].join())).collect();
    [count, cells[0] instanceof Cell, ...cells.map((cell) => cell.n)].join(' ')`;
  const { printed } = await shell(script);
  expect(printed).toEqual(["'0 true 11,1,/home 12,2,/home 11,1,/home 12,2,/home'"]);
});

test('imports work in the driver and in tasks', async () => {
  const files = {
    'counter.ts': 'export let n: number = 0; export const bump = () => ++n;',
    'node_modules/loud/package.json': '{}',
    'node_modules/loud/index.js': "exports.mark = '.'; exports.shout = (s) => s + exports.mark;",
  };
  const script = `import { n, bump } from './counter.ts'
    import loud from 'loud'
    import type { RDD } from 'fanfold'
    const { basename } = await import('node:path')
    void (loud.mark = '?')
    loud.mark = '!'
    bump()
    sc.parallelize(['a/b'], 1).map(basename).map(loud.shout).map((s) => [s, bump(), n, require('os').EOL]).first()`;
  expect((await shell(script, files)).printed).toEqual(["'!'", '1', "[ 'b!', 2, 2, '\\n' ]"]);
});

test('an error names its line, and the shell goes on', async () => {
  const script = `nope
    let 1
    import gone from 'gone'
    let link = new URL('a:b')
    sc.range(0, 1).map(() => link).count()
    sc.nope()
    'still here'
    const open = (`;
  const { status, printed, stderr } = await shell(script);
  expect([status, printed]).toEqual([1, ["'still here'"]]);
  expect(stderr.match(/^error: .*/gm)).toEqual([
    'error: shell:1: ReferenceError: nope is not defined',
    'error: shell:2:9: Expected ";" but found "1".',
    'error: Could not resolve "gone". Install it beside the job: npm install gone',
    expect.stringContaining('the function at shell:5 uses `link`, which is a URL'),
    'error: shell:6: TypeError: sc.nope is not a function',
    'error: shell:8:19: Unexpected end of file.',
  ]);
});

test('a script waits for a save that it did not await', async () => {
  const cwd = scratchProject();
  const input = "const saving = sc.range(0, 3, 1, 1).saveAsTextFile('out')";
  expect((await fanfold(['shell'], { cwd, input })).status).toBe(0);
  expect(readFileSync(join(cwd, 'out/part-00000'), 'utf8')).toBe('0\n1\n2\n');
});

test.each([
  [
    'an action',
    "sc.range(0, 1, 1, 1).map(() => { for (;;); }).count(); setTimeout(() => console.error('started'), 200); await new Promise(() => {})",
  ],
  ['a loop', "require('fs').writeSync(2, 'started'); for (;;);"],
])('SIGINT ends a script that is in %s', async (_, line) => {
  const running = startFanfold(['shell', '--quiet'], { input: `${line}\n'never'\n` });
  await running.printed(/started/);
  running.child.kill('SIGINT');
  expect(await running.ended).toMatchObject({ status: 130, stdout: '' });
});

test.each([
  ['tot', ['total', 'totals']],
  ['1 + totals.list.fil', ['fill', 'filter']],
  ['Math.flo', ['floor']],
  ['sc.range(0, 1).co', ['collect']],
  ['  .co', ['collect']],
  ['missing.deeper.x', []],
])('%s is completed', (line, candidates) => {
  expect(complete(line, { total: 1, totals: { list: [] } }, { collect() {}, map() {} })[0]).toEqual(candidates);
});

test('the history keeps the latest lines, newest first', () => {
  const file = join(scratchProject(), 'history');
  expect(readHistory(file)).toEqual([]);
  for (let line = 0; line <= 2000; line++) addToHistory(file, String(line));
  addToHistory(file, '  ');
  expect(readHistory(file).slice(0, 2)).toEqual(['2000', '1999']);
  expect(readFileSync(file, 'utf8').trim().split('\n')).toHaveLength(1000);
});
