// A sort on the simulated platform, under the real scheduler.
// npm run bench:simulated -- [PARTITIONS [GIGABYTES [ACCOUNT_LIMIT [CONNECTIONS]]]]
import { CostMeter } from '../src/report/cost.ts';
import type { JobEvent } from '../src/report/events.ts';
import { ProgressTracker } from '../src/report/progress.ts';
import { allPartitions, modelledStage, modelledWork } from '../test/simulation/modelled.ts';
import { Simulation } from '../test/simulation/simulation.ts';

/** What one vCPU is assumed to get through. */
const BYTES_PER_MS = { sample: 150_000, partition: 50_000, sort: 25_000 };
const STRAGGLERS = 0.002;
const DEATHS = 0.001;
const EVENTS_PER_MEMORY_SAMPLE = 4000;

const [tasks = 10_000, gigabytes = 1000, concurrency = 1000, capacity = 800] = process.argv.slice(2).map(Number);
const bytes = Math.round((gigabytes * 1e9) / tasks);
const reading = { partitions: tasks, readBytes: bytes };
const sample = modelledStage('sample', { ...reading, cpuMs: bytes / BYTES_PER_MS.sample, outputBytes: 1000 });
const partition = modelledStage('partition', {
  ...reading,
  cpuMs: bytes / BYTES_PER_MS.partition,
  blocks: tasks,
  outputBytes: bytes,
});
const sort = modelledStage('sort', {
  partitions: tasks,
  parents: [partition],
  cpuMs: bytes / BYTES_PER_MS.sort,
  savedBytes: bytes,
});

function liveBytes(): number {
  globalThis.gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const meter = new CostMeter();
const progress = new ProgressTracker();
let events = 0;
let peakBytes = 0;

function onEvent(event: JobEvent): void {
  meter.add(event);
  progress.add(event);
  if (++events % EVENTS_PER_MEMORY_SAMPLE === 0) peakBytes = Math.max(peakBytes, liveBytes());
}

const simulation: Simulation = new Simulation({
  work: modelledWork,
  concurrency: concurrency - 1,
  capacity,
  onEvent,
  fate() {
    const luck = simulation.random();
    if (luck < DEATHS) return { failure: { kind: 'crash' } };
    return { delayMs: luck < DEATHS + STRAGGLERS ? 60_000 : simulation.random() * 500 };
  },
});

const { results } = await simulation.run(async (scheduler) => {
  await scheduler.run(sample, allPartitions(sample));
  return scheduler.run(sort, allPartitions(sort));
});

const sortedBytes = results.reduce((sum, result) => sum + Buffer.from(result).readDoubleLE(), 0);
if (sortedBytes !== bytes * tasks) throw new Error(`${sortedBytes} of ${bytes * tasks} bytes reached the reducers`);

const bill = meter.bill();
console.log(`SIMULATED sort of ${gigabytes} GB in ${tasks} partitions, on an account of ${concurrency}`);
console.table(
  progress.snapshot().stages.map(({ operators, tasks, retried, backups, throttled, startedAt, endedAt = 0 }) => {
    return {
      stage: operators[0].name,
      tasks,
      retried,
      backups,
      throttled,
      seconds: Math.round((endedAt - startedAt) / 1000),
    };
  }),
);
console.table(
  bill.items.map(({ name, quantity, usd }) => ({ name, quantity: Math.round(quantity), usd: +usd.toFixed(2) })),
);
console.table({
  seconds: Math.round(simulation.clock.elapsedMs / 1000),
  usd: +bill.usd.toFixed(2),
  coordinators: simulation.generation,
  'peak connections': simulation.peakConnections,
  'peak live MB, simulator included': Math.round(Math.max(peakBytes, liveBytes()) / 1e6),
});
