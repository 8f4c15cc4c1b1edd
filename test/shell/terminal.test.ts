import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { BIN, scratchProject } from '../support/cli.ts';

const hasTmux = spawnSync('tmux', ['-V']).status === 0;

test('in a terminal, Tab completes, Ctrl-C cancels only the action, and the arrows recall', async ({ skip }) => {
  skip(!hasTmux && !process.env.CI, 'tmux is not installed');
  const cwd = scratchProject();
  const env = { ...process.env, FANFOLD_HOME: join(cwd, 'home') };
  const tmux = (...args) => execFileSync('tmux', ['-S', join(cwd, 'socket'), ...args], { cwd, env, encoding: 'utf8' });
  tmux('new-session', '-d', '-x', '120', '-y', '50', `'${process.execPath}' '${BIN}' shell; echo "status $?"; cat`);
  onTestFinished(() => void tmux('kill-server'));
  const shows = (pattern) =>
    vi.waitFor(() => expect(tmux('capture-pane', '-p').trimEnd()).toMatch(pattern), { timeout: 60_000, interval: 100 });
  const type = (keys, pattern) => {
    tmux('send-keys', ...keys);
    return shows(pattern);
  };

  await shows(/fanfold>$/);
  await type(['const r = sc.ran'], /sc\.ran$/);
  await type(['Tab'], /sc\.range$/);
  await type(['(0,', 'Enter'], /\.\.\.$/);
  await type(['10)', 'Enter'], /fanfold>$/);
  await type(['r.map(() => { for (;;); }).count()', 'Enter'], /running/);
  await type(['C-c'], /Cancelled\.\nfanfold>$/);
  await type(['r.sum()', 'Enter'], /\n45\nfanfold>$/);
  await type(['Up'], /fanfold> r\.sum\(\)$/);
  await type(['C-c'], /fanfold>$/);
  await type(['C-d'], /status 0$/);
});
