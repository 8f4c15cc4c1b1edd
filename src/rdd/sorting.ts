import { blobOf } from '../plan/blob.ts';
import type { Node } from '../plan/lineage.ts';
import type { Partitioning } from '../plan/partitioning.ts';
import { encodeValue } from '../record/codec.ts';
import { type Comparator, naturalOrder } from '../record/order.ts';
import type { Builder } from './blueprint.ts';
import { placed } from './by-key.ts';

const SAMPLES_A_RANGE = 80;
const MOST_SAMPLES = 1_000_000;
/** Each partition is sampled as if it were this many times the average, so that few need a second pass. */
const OVERSAMPLING = 3;

type KeySample = [records: number, keys: unknown[]];

/** Sorts pairs by key over ranges that a sample of the keys makes even. */
export async function sorted(
  at: Builder,
  pairs: Node,
  ascending: boolean,
  ranges: number,
  keepsKeys: boolean,
): Promise<Node> {
  const shuffled =
    at.earlierShuffle(0) ?? at.shuffle(0, pairs, { partitioning: await rangesOf(at, pairs, ascending, ranges) });
  const partitioning = keepsKeys ? shuffled.partitioning : undefined;
  return at.node({ kind: 'sort', ascending, keepsKeys }, [shuffled], { partitioning, cargo: undefined });
}

export function sortedWithin(at: Builder): Node {
  const partitioning = at.partitioning();
  return at.node({ kind: 'sort', ascending: true, keepsKeys: true }, [placed(at, 0, at.parent, partitioning)], {
    partitioning,
  });
}

async function rangesOf(at: Builder, pairs: Node, ascending: boolean, ranges: number): Promise<Partitioning> {
  const { isDry } = at.planning;
  const compare = naturalOrder(at.blueprint.label.name);
  const bounds = ranges <= 1 || isDry ? [] : chooseBounds(await sampleKeys(at, pairs, ranges), ranges, compare);
  return {
    kind: 'range',
    partitions: isDry ? ranges : bounds.length + 1,
    ascending,
    bounds,
    blob: blobOf(encodeValue(bounds)),
  };
}

async function sampleKeys(at: Builder, pairs: Node, ranges: number): Promise<KeySample[]> {
  const sample = async (count: number, partitions?: number[]) => {
    const node = at.node({ kind: 'sampleKeys', count: Math.ceil(count) }, [pairs], { cargo: undefined });
    return (await at.probe(node, partitions)).flat() as KeySample[];
  };
  const wanted = Math.min(SAMPLES_A_RANGE * ranges, MOST_SAMPLES);
  const samples = await sample((OVERSAMPLING * wanted) / Math.max(1, pairs.partitions));
  const records = samples.reduce((sum, [count]) => sum + count, 0);
  const due = samples.map(([count]) => Math.min(count, (wanted * count) / records));
  const short = [...samples.keys()].filter((partition) => samples[partition][1].length < due[partition]);
  if (short.length > 0) {
    const again = await sample(
      short.reduce((most, partition) => Math.max(most, due[partition]), 0),
      short,
    );
    for (const [i, partition] of short.entries()) samples[partition] = again[i];
  }
  return samples;
}

/** The highest key of each range but the last. Equal keys stay together, so there may be fewer ranges than asked for. */
function chooseBounds(samples: KeySample[], ranges: number, compare: Comparator<unknown>): unknown[] {
  const candidates = samples.flatMap(([records, keys]) => keys.map((key) => ({ key, weight: records / keys.length })));
  candidates.sort((a, b) => compare(a.key, b.key));
  const possible = Math.min(ranges, candidates.length);
  const step = candidates.reduce((sum, { weight }) => sum + weight, 0) / possible;
  const bounds: unknown[] = [];
  let passed = 0;
  let target = step;
  for (const { key, weight } of candidates) {
    if (bounds.length >= possible - 1) break;
    passed += weight;
    if (passed >= target && (bounds.length === 0 || compare(key, bounds.at(-1)) > 0)) {
      bounds.push(key);
      target += step;
    }
  }
  return bounds;
}
