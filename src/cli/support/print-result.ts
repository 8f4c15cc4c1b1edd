import { inspect } from 'node:util';
import type { JobResult } from '../../job/client.ts';
import { colorsFor } from '../../report/terminal/style.ts';
import { print } from './output.ts';

const MOST_ITEMS_ON_A_TERMINAL = 1000;

/** JSON for a program, and something readable for a person. */
export async function printResult(result: JobResult): Promise<void> {
  if (!process.stdout.isTTY) {
    await print(`${result.json}\n`);
    return;
  }
  const { resultValue } = await import('../../job/result.ts');
  const value = resultValue(result);
  if (value !== undefined) await print(`${typeof value === 'string' ? value : readable(value)}\n`);
}

function readable(value: unknown): string {
  return inspect(value, {
    colors: colorsFor(process.stdout).isColorSupported,
    depth: 20,
    maxArrayLength: MOST_ITEMS_ON_A_TERMINAL,
    breakLength: Math.min(120, process.stdout.columns || 80),
  });
}
