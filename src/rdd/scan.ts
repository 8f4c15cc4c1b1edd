import type { Node } from '../plan/lineage.ts';
import type { Builder } from './blueprint.ts';

const SCAN_GROWTH = 4;

/** The first `count` rows. As in Spark, it tries one partition, then as many more as the rows found so far suggest. */
export async function takeRows(
  at: Builder,
  input: Node,
  count: number,
  run: (node: Node, partitions: number[]) => Promise<unknown[][]>,
): Promise<unknown[]> {
  let rows: unknown[] = [];
  for (let scanned = 0; rows.length < count && scanned < input.partitions; ) {
    const missing = count - rows.length;
    const guess = rows.length === 0 ? Infinity : Math.ceil((1.5 * missing * scanned) / rows.length);
    const width = Math.min(Math.max(1, Math.min(guess, scanned * SCAN_GROWTH)), input.partitions - scanned);
    const partitions = Array.from({ length: width }, (_, i) => scanned + i);
    const node = at.node({ kind: 'take', count: missing }, [input], { cargo: undefined });
    rows = rows.concat((await run(node, partitions)).flat().slice(0, missing));
    scanned += width;
  }
  return rows;
}
