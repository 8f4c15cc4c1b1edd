import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fanfold, ROOT } from '../support/cli.ts';

const COMMANDS =
  'init run shell explain jobs status logs result report cancel resume deploy remove publish unpublish'.split(' ');
const manual = readFileSync(join(ROOT, 'docs/commands.md'), 'utf8');

test('the help lists every command', async () => {
  const { status, stdout } = await fanfold(['--help']);

  expect(status).toBe(0);
  expect(stdout.match(/(?<=^ {2})(?!fanfold|help)\w+/gm)).toEqual(COMMANDS);
});

test.each(COMMANDS)('%s has help with examples, and a place in the manual', async (command) => {
  const { status, stdout } = await fanfold([command, '--help']);

  expect(status).toBe(0);
  expect(stdout).toMatch(new RegExp(`Examples:.*fanfold ${command}`, 's'));
  expect(manual).toContain(`\`fanfold ${command}`);
});
