// One partition of 2 GB through each operator that holds records: fanfold run --memory 256 spill.ts WORKLOAD
import type { Context } from 'fanfold';

const ROWS = 10_000_000;
const ROW_BYTES = 200;
const LARGE_ROW_BYTES = 250_000;
/** Has no factor in common with `ROWS`, so multiplying by it shuffles the numbers below `ROWS`. */
const STRIDE = 7_368_787;

export default async (sc: Context, [workload]: string[]) => {
  const rows = sc.range(0, ROWS, 1, 1).map((n) => [(n * STRIDE) % ROWS, String(n).padEnd(ROW_BYTES, '.')]);

  // Each gives the number of rows that came out right, a large row counting by its size.
  switch (workload) {
    case 'sort':
      return [
        await rows
          .sortByKey(true, 1)
          .zipWithIndex()
          .filter(([[key], position]) => key === position)
          .count(),
      ];
    case 'join':
      return [
        await rows
          .join(rows, 1)
          .values()
          .filter(([left, right]) => left === right)
          .count(),
      ];
    case 'reduce':
      return [
        await rows
          .map(([key, text]) => [key >> 1, text])
          .reduceByKey((a, b) => a + b, 1)
          .values()
          .map((text) => text.length / ROW_BYTES)
          .sum(),
      ];
    case 'group':
      return [
        await rows
          .map(([key, text]) => [key % 1000, text])
          .groupByKey(1)
          .map(([, texts]) => texts.length)
          .sum(),
      ];
    case 'large-rows': {
      const text = (n: number) => Buffer.alloc(LARGE_ROW_BYTES, `${n} `).toString('latin1');
      const texts = sc.range(0, (ROWS * ROW_BYTES) / LARGE_ROW_BYTES, 1, 1).map(text);
      const sorted = texts.distinct(1).sortBy((row) => row.slice(0, 10), true, 1);
      const [[least], first] = [await texts.takeOrdered(1), await sorted.first()];
      return [await sorted.map((row) => (first === least ? row.length / ROW_BYTES : 0)).sum()];
    }
    default:
      throw new Error(`no workload named ${workload}`);
  }
};
