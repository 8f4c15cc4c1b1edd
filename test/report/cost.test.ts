import { expect, test } from 'vitest';
import { CostMeter } from '../../src/report/cost.ts';
import { fold, MadeUpRun, T0 } from './made-up-run.ts';

const quantities = (run: MadeUpRun, now?: number) =>
  Object.fromEntries(
    fold(new CostMeter(), run)
      .bill(now)
      .items.map((item) => [item.name, item.quantity]),
  );

test('prices time, disk and requests at the list prices', () => {
  const run = new MadeUpRun({ taskDiskMb: 1536 })
    .stage(0, 0, 1)
    .attempt(0, 0, 0, 100_000, { requests: { put: 1000, get: 10_000, list: 500 } })
    .add(100_000, { type: 'coordinator-usage', billedMs: 100_000, requests: { put: 1000, get: 0, list: 0 } })
    .end(100_000);

  const bill = fold(new CostMeter(), run).bill();

  expect(bill.requests).toEqual({ invoke: 2, put: 2000, get: 10_000, list: 500 });
  const expected = [0.00333334, 0.00166667, 0.00000309, 0.0000004, 0.01, 0.004, 0.0025];
  expect(bill.items.map((item) => item.usd)).toEqual(expected.map((usd) => expect.closeTo(usd, 10)));
  expect(bill.usd).toBeCloseTo(0.0215035, 10);
});

test('charges for what is still running, so that a task that never ends reaches --max-cost', () => {
  const run = new MadeUpRun().stage(0, 0, 1).attempt(0, 0, 1000);

  expect(quantities(run, T0 + 11_000)).toMatchObject({ 'Lambda time, tasks': 20, 'Lambda time, coordinator': 11 });
});

test('charges an abandoned attempt its time, and a throttled invoke nothing', () => {
  const run = new MadeUpRun({ platform: 'local' })
    .stage(0, 0, 1)
    .attempt(0, 0, 0, 500, { result: 'throttled' })
    .attempt(0, 0, 1000, 3000, { result: 'lost' });

  expect(quantities(run)).toMatchObject({ 'Lambda time, tasks': 6, 'Lambda invokes': 1 });
});

test('charges nothing for the time between a dead coordinator and a resume, or after the end', () => {
  const run = new MadeUpRun()
    .stage(0, 0, 2)
    .attempt(0, 0, 0)
    .attempt(0, 1, 0, 2000)
    .coordinator(3_600_000)
    .end(3_601_000);

  expect(quantities(run, T0 + 9e9)).toMatchObject({ 'Lambda time, tasks': 8, 'Lambda time, coordinator': 3 });
});
