import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { fanfold, jsonOf } from './cli.ts';

const directory = new URL('../cases/', import.meta.url);

/** Programs with the answers that real Spark gave, under `--parallelism 4`. */
const cases = readdirSync(directory)
  .filter((name) => name.endsWith('.json'))
  .flatMap((name) => JSON.parse(readFileSync(new URL(name, directory), 'utf8')));

/** One job that runs every case, a few at a time, and gives each one's value or error. */
const casesJob = `import { HashPartitioner } from 'fanfold';
const cases = [
${cases.map(({ job }) => `async (sc) => {\n${job}\n},`).join('\n')}
];
export default async (sc) => {
  const outcomes = [];
  const waiting = cases.entries();
  const work = async () => {
    for (const [i, run] of waiting) outcomes[i] = await run(sc).then((value) => ({ value: value ?? null }), (error) => ({ error: String(error) }));
  };
  await Promise.all([work(), work(), work()]);
  return outcomes;
};
`;

const sorted = (rows) => rows.toSorted((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));

function canonical(value, compare) {
  // Spark merges partial sums in the order that tasks end, so its last digits vary.
  const rounded = JSON.parse(JSON.stringify(value), (_, x) =>
    typeof x === 'number' && !Number.isInteger(x) ? Number(x.toPrecision(12)) : x,
  );
  if (compare === 'unordered') return sorted(rounded);
  return compare === 'unordered-inner' ? rounded.map(sorted) : rounded;
}

/** A test for each case, run by the real command with these flags. */
export function describeCases(title: string, flags: string[]) {
  describe(title, () => {
    let outcomes = [];
    beforeAll(async () => {
      const cwd = mkdtempSync(join(tmpdir(), 'fanfold-cases-'));
      writeFileSync(join(cwd, 'cases.ts'), casesJob);
      outcomes = jsonOf(await fanfold(['run', 'cases.ts', '--parallelism', '4', ...flags], { cwd }));
      return () => rmSync(cwd, { recursive: true });
    });

    test.for(cases.map((each, i) => [each.name, each, i]))('%s', ([, { throws, compare, expect: answer }, i]) => {
      const { value, error } = outcomes[i];
      if (throws) {
        expect(error).toMatch(/^(Argument|TaskFailed)Error/);
        return;
      }
      expect(error).toBeUndefined();
      expect(canonical(value, compare)).toEqual(canonical(answer, compare));
    });
  });
}
