import type { TaskOutput } from '../plan/messages.ts';

/** Past this many offsets (8 bytes each), map tasks report only some, and their blocks must be regrouped. */
const MAX_OFFSETS = 2_000_000;
/** Past this many reads, one level meets the store's rate limit whatever the size of the blocks. */
const MAX_DIRECT_READS = 80_000;
/** Past this many reads of small blocks, the requests cost more than moving the bytes once more. */
const MAX_SMALL_READS = 16_000;
const SMALL_BLOCK_BYTES = 256 * 1024;
/** What one task of the second level takes on, on average. */
const REGROUP_TASK = { storedBytes: 256 * 1024 * 1024, inlineBytes: 512 * 1024, reads: 256 };

/**
 * A second exchange level. Task `band * groups + group` gathers one band of consecutive blocks from one group of
 * consecutive maps. A reducer then reads once from each group, not once from each map.
 */
export interface Regrouping {
  groups: number;
  mapsPerGroup: number;
  bands: number;
  blocksPerBand: number;
}

/** Map tasks report the offset of every `stride`th block. */
export function strideFor(maps: number, reducers: number): number {
  return maps * reducers > MAX_OFFSETS ? Math.floor(Math.sqrt(reducers)) : 1;
}

/** `undefined` when reducers do better to read the maps' outputs themselves. */
export function chooseRegrouping(outputs: TaskOutput[], reducers: number): Regrouping | undefined {
  if (strideFor(outputs.length, reducers) > 1) return layOut(outputs, reducers);
  const stored = outputs.filter(isStored);
  const reads = stored.reduce((sum, output) => sum + countFilledBlocks(output.offsets), 0);
  if (reads <= (totalSize(stored) < reads * SMALL_BLOCK_BYTES ? MAX_SMALL_READS : MAX_DIRECT_READS)) return undefined;
  const regrouping = layOut(outputs, reducers);
  const regroupedReads = stored.length * regrouping.bands + reducers * regrouping.groups;
  return regroupedReads < reads / 2 ? regrouping : undefined;
}

/** Fewer tasks make fewer requests, so there are just enough to keep each one's bytes and reads modest. */
function layOut(outputs: TaskOutput[], reducers: number): Regrouping {
  const maps = outputs.length;
  const stride = strideFor(maps, reducers);
  const stored = outputs.filter(isStored);
  const wanted = Math.max(
    totalSize(stored) / REGROUP_TASK.storedBytes,
    (totalSize(outputs) - totalSize(stored)) / REGROUP_TASK.inlineBytes,
    (stored.length * reducers) / REGROUP_TASK.reads ** 2,
    1,
  );
  const tasks = Math.min(wanted, Math.max(maps, reducers));
  // The reads, maps × bands + reducers × groups, are fewest when the two terms are equal.
  const idealBands = Math.min(tasks, Math.max(1, Math.sqrt((tasks * reducers) / maps)));
  const blocksPerBand = Math.ceil(reducers / idealBands / stride) * stride;
  const bands = Math.ceil(reducers / blocksPerBand);
  const mapsPerGroup = Math.ceil(maps / Math.max(1, Math.floor(tasks / bands)));
  return { groups: Math.ceil(maps / mapsPerGroup), mapsPerGroup, bands, blocksPerBand };
}

function isStored(output: TaskOutput): boolean {
  return 'url' in output.data;
}

function totalSize(outputs: TaskOutput[]): number {
  return outputs.reduce((sum, output) => sum + output.size, 0);
}

function countFilledBlocks(offsets: Float64Array): number {
  let count = 0;
  for (let i = 1; i < offsets.length; i++) if (offsets[i] > offsets[i - 1]) count++;
  return count;
}
