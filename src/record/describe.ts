import { inspect } from 'node:util';

const LONGEST = 160;

/** A value on one short line, for an error message. */
export function describeValue(value: unknown): string {
  const text = inspect(value, {
    depth: 2,
    maxArrayLength: 6,
    maxStringLength: 80,
    breakLength: Infinity,
    compact: true,
  });
  const [line] = text.split('\n', 1);
  return line.length > LONGEST ? `${line.slice(0, LONGEST)}…` : line;
}
