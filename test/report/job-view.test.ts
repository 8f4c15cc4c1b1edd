import { stripVTControlCharacters } from 'node:util';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { JobView } from '../../src/report/terminal/job-view.ts';
import { fold, longChain, MadeUpRun, T0 } from './made-up-run.ts';

const ESCAPE = '\x1b';

class FakeScreen {
  written = '';
  constructor(settings = {}) {
    Object.assign(this, settings);
  }

  write(text: string) {
    this.written += text;
  }

  /** What a terminal would show now. */
  get lines(): string[] {
    const shown: string[] = [];
    for (const [index, part] of this.written.replaceAll('\r', '').split(`${ESCAPE}[1A${ESCAPE}[2K`).entries()) {
      if (index > 0) shown.pop();
      shown.push(...stripVTControlCharacters(part).split('\n').slice(0, -1));
    }
    return shown;
  }
}

const halfDone = () =>
  new MadeUpRun()
    .stage(0, 0, 4)
    .attempt(0, 0, 0, 10)
    .attempt(0, 1, 0, 10, { result: 'failed' })
    .attempt(0, 1, 20, 10, { reason: 'retry' })
    .attempt(0, 2, 30);

beforeEach(() => {
  vi.useFakeTimers({ now: T0 });
  vi.stubEnv('TERM', 'xterm').stubEnv('NO_COLOR', '');
});
afterEach(() => vi.useRealTimers().unstubAllEnvs());

test('keeps one live bar below what is printed, and leaves none behind', () => {
  const screen = new FakeScreen({ isTTY: true, columns: 100 });
  const view = fold(new JobView(screen), halfDone());
  vi.advanceTimersByTime(200);
  view.add({ type: 'log', at: T0, lines: ['hello'], task: { stage: 0, partition: 2 } });

  const printed = ['Retrying stage 0, partition 1: it broke', '[stage 0, partition 2] hello'];
  const bar = 'Stage 0 ████████▒▒▒▒···· 2/4, 1 running, 1 retried, 2.0 KB in, 100 B out  map (job.ts:1)';
  expect(screen.lines).toEqual([...printed, bar]);
  view.clear();
  expect(screen.lines).toEqual(printed);
});

test('fits the bars of many stages into a small terminal', () => {
  const screen = new FakeScreen({ isTTY: true, columns: 30, rows: 6 });
  const run = new MadeUpRun();
  for (let stage = 0; stage < 40; stage++) run.stage(stage, 0, 10_000);
  fold(new JobView(screen), run);
  vi.advanceTimersByTime(200);

  expect(screen.lines.map((line) => line.length)).toEqual([29, 29, 29, 'and 37 more stages'.length]);
});

test.each([
  ['', true],
  ['1', false],
])('with NO_COLOR=%j, colours are %s', (value, colored) => {
  vi.stubEnv('NO_COLOR', value);
  const screen = new FakeScreen({ isTTY: true });
  fold(new JobView(screen), halfDone());
  vi.advanceTimersByTime(200);

  expect(/\[\d+m/.test(screen.written)).toBe(colored);
});

test('writes plain lines, now and then, where there is no terminal', () => {
  const screen = new FakeScreen();
  fold(new JobView(screen), halfDone());
  vi.advanceTimersByTime(11_000);

  expect(screen.written).not.toContain(ESCAPE);
  expect(screen.lines.slice(1)).toEqual(
    ['5.0', '10.0'].map(
      (time) => `Stage 0 running: 2/4 tasks, 1 running, 1 retried, 2.0 KB in, 100 B out, ${time} s  map (job.ts:1)`,
    ),
  );
});

test('does not bury the screen under thousands of quick stages', () => {
  const screen = new FakeScreen();
  fold(new JobView(screen), longChain(3000));

  expect(screen.lines).toHaveLength(51);
});
