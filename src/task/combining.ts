import type { Combining } from '../plan/operation.ts';
import type { ClassTable } from '../record/classes.ts';
import { copier } from '../record/codec.ts';
import type { UserFunction } from './scope.ts';

/** How a key's first input starts its combiner, and how each later one is merged in. */
export interface Merging {
  create(input: unknown): unknown;
  merge(combiner: unknown, input: unknown): unknown;
}

const same = (value: unknown) => value;
const sum = (a: unknown, b: unknown) => (a as number) + (b as number);

const GROUPING: Merging = {
  create: (value) => [value],
  merge(group, value) {
    (group as unknown[]).push(value);
    return group;
  },
};

/** Whether a combiner is just another value, so that combining may stop and start again without changing the answer. */
export function mayRestart(combining: Combining): boolean {
  return combining === 'reduce' || combining === 'first' || combining === 'sum';
}

export function mergingOf(
  combining: Combining,
  input: 'values' | 'combiners',
  args: unknown[],
  classes: ClassTable,
): Merging {
  if (combining === 'group') return GROUPING;
  if (combining === 'first') return { create: same, merge: same };
  if (combining === 'sum') return { create: same, merge: sum };
  if (combining === 'reduce' || input === 'combiners') return { create: same, merge: args.at(-1) as UserFunction };
  const merge = args[1] as UserFunction;
  if (combining === 'combine') return { create: args[0] as UserFunction, merge };
  const freshZero = copier(args[0], classes);
  return { create: (value) => merge(freshZero(), value), merge };
}

/** For inputs that are `[side, value]`: one array of values a side. */
export function cogrouping(sides: number): Merging {
  const merge = (groups: unknown, input: unknown) => {
    const [side, value] = input as [number, unknown];
    (groups as unknown[][])[side].push(value);
    return groups;
  };
  return {
    create: (input) =>
      merge(
        Array.from({ length: sides }, () => []),
        input,
      ),
    merge,
  };
}
