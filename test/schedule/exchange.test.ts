import { expect, test } from 'vitest';
import { modelledStage } from '../simulation/modelled.ts';
import { DATA_URL } from '../simulation/simulation.ts';
import { bytesSeen, runAll, simulate } from './support.ts';

function shuffle(maps: number, reducers: number, blockBytes: number) {
  const map = modelledStage('map', { partitions: maps, blocks: reducers, outputBytes: reducers * blockBytes });
  return modelledStage('reduce', { partitions: reducers, parents: [map] });
}

test.each([10, 100, 1000, 4000])(
  'a dense 1,000 × 1,000 shuffle of %i-byte blocks keeps to its requests',
  async (size) => {
    const { run, simulation } = simulate();
    expect(bytesSeen(await run(shuffle(1000, 1000, size)))).toEqual(Array(1000).fill(1000 * size));
    expect(simulation.s3.requests.get).toBeLessThanOrEqual(100_000);
    expect(simulation.s3.requests.put).toBeLessThanOrEqual(4000);
  },
);

test('a 1,000 × 1,000 shuffle of 100 GB keeps to the reads', async () => {
  const { run, simulation } = simulate();
  expect(bytesSeen(await run(shuffle(1000, 1000, 100_000)))).toEqual(Array(1000).fill(1e8));
  expect(simulation.s3.requests.get).toBeLessThanOrEqual(100_000);
});

test.each([
  [100, 100, 10_000, false],
  [200, 200, 1e6, false],
  [200, 200, 10_000, true],
  [997, 53, 10_000, true],
  [53, 997, 10_000, true],
  [1499, 1511, 100, true],
  [1499, 1511, 2, true],
])('%i × %i blocks of %i bytes all arrive (second level: %s)', async (maps, reducers, size, isRegrouped) => {
  const { run, invoked } = simulate();
  expect(bytesSeen(await run(shuffle(maps, reducers, size)))).toEqual(Array(reducers).fill(maps * size));
  expect(invoked('regroup').length > 0).toBe(isRegrouped);
});

test('small outputs never touch the store, and reach a reducer as one piece', async () => {
  const { run, sent, simulation } = simulate();
  await run(shuffle(1000, 200, 100));
  expect(simulation.s3.urlsUnder(`${DATA_URL}/blocks`)).toEqual([]);
  expect(sent.at(-1)?.request.inputs).toEqual([[{ bytes: new Uint8Array(100_000) }]]);
});

test('one reducer needs only its band, and lost outputs of both levels are made again', async () => {
  const reduce = shuffle(600, 600, 10_000);
  const { simulation, invoked } = simulate();
  const answer = await simulation.run(async (scheduler) => {
    await scheduler.run(reduce, [0]);
    const band = invoked('regroup');
    simulation.s3.remove(`${DATA_URL}/blocks`);
    const all = await runAll(scheduler, reduce);
    expect(band.length).toBeLessThan(new Set(invoked('regroup')).size / 2);
    return all;
  });
  expect(bytesSeen(answer)).toEqual(Array(600).fill(6e6));
  expect(invoked('map')).toHaveLength(1200);
});
