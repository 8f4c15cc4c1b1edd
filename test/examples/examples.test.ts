import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { fanfold, jsonOf, ROOT, scratchProject } from '../support/cli.ts';

const example = (name: string) => join(ROOT, 'examples', name);
const run = async (name: string, ...args: string[]) => jsonOf(await fanfold(['run', example(name), ...args]));

test('wordcount folds case, drops punctuation and orders ties by word', async () => {
  const directory = scratchProject({ 'text.txt': "It's a Café, a café!\n\n  it's A (b) 'c'\n" });

  expect(await run('wordcount.ts', join(directory, 'text.txt'), '4')).toEqual([
    ['a', 3],
    ['café', 2],
    ["it's", 2],
    ['b', 1],
  ]);
});

test('log-analysis counts the malformed line once, over four actions', async () => {
  expect(await run('log-analysis.ts', example('data/access.log'))).toEqual({
    statuses: { '200': 17, '304': 4, '500': 2, '404': 1 },
    clients: 6,
    bytes: 86010,
    topPages: [
      ['/docs/start', 9],
      ['/pricing', 7],
      ['/', 5],
    ],
    malformed: 1,
  });
});

test('join keeps the order of an unknown customer', async () => {
  expect(await run('join.ts', example('data/orders.csv'), example('data/customers.csv'))).toEqual([
    { country: 'JP', revenue: 250 },
    { country: 'NZ', revenue: 155 },
    { country: 'DE', revenue: 100 },
    { country: 'unknown', revenue: 7 },
  ]);
});

test('pagerank gives the ranks of ten iterations', async () => {
  const ranks = { home: 0.789713, docs: 0.700583, blog: 0.490204, api: 0.451833, press: 0.15 };

  expect(await run('pagerank.ts', example('data/links.txt'))).toEqual(
    Object.entries(ranks).map(([page, rank]) => [page, expect.closeTo(rank, 5)]),
  );
});

test('kmeans finds the centres that the points lie around', async () => {
  expect(await run('kmeans.ts', example('data/points.txt'))).toEqual([
    [0, 0],
    [8, 30],
    [20, 5],
  ]);
});

test('fan-out asks the service for every product', async () => {
  const service = spawn(process.execPath, [example('price-service.mjs'), '0']);
  onTestFinished(() => void service.kill());
  const [url] = await once(service.stdout, 'data');

  expect(await run('fan-out.ts', String(url).trim())).toEqual({ found: 180, totalCents: 450_000, dearestCents: 4975 });
});
