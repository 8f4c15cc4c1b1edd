// npm run bench -- [peers] [variants] [growth] [spill] [--rounds N] [--only WORKLOAD,…] [--no-python]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { fanfold, inputs, spark, variantInputs } from './engines.mjs';
import { printTable, summarise } from './measure.mjs';

const DATA_WORKLOADS = ['wordcount', 'aggregate', 'join', 'sort', 'pagerank'];
const PLAIN_CASE = {
  'array-keys': ['jobs.ts', 'aggregate'],
  'object-keys': ['jobs.ts', 'aggregate'],
  'cyrillic-keys': ['jobs.ts', 'wordcount'],
  'object-records': ['jobs.ts', 'join'],
  'csv-scan': ['variants.ts', 'text-scan'],
  'json-scan': ['variants.ts', 'text-scan'],
  'parquet-scan': ['variants.ts', 'text-scan'],
  'parquet-column': ['variants.ts', 'text-scan'],
};
const SPILL_ANSWER = '[10000000]';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '3' }, only: { type: 'string' }, 'no-python': { type: 'boolean' } },
});
const chosen = (workloads) => workloads.filter((workload) => flags.only?.split(',').includes(workload) ?? true);
const seconds = (result) => result.seconds.toFixed(2);
const ratio = (a, b) => (a.seconds / b.seconds).toFixed(1);

/** Runs the contestants in turn, round after round, so that a slow minute falls on all alike. */
async function race(workload, contestants, { sameAnswer = true } = {}) {
  const runs = contestants.map(() => []);
  for (let round = 0; round < Number(flags.rounds); round++) {
    for (const [i, run] of contestants.entries()) runs[i].push(await run());
    console.error(`${workload}: ${runs.map((list) => `${seconds(list[round])} s`).join(', ')}`);
  }
  for (const group of sameAnswer ? [runs.flat()] : runs) {
    const answers = new Set(group.map((run) => run.answer));
    if (answers.size > 1) throw new Error(`The answers to ${workload} differ: ${[...answers].join(' and ')}`);
  }
  return runs.map((list) => ({
    ...summarise(list),
    answer: list[0].answer,
    hasRetried: list.some((run) => run.stderr.includes('Retrying')),
  }));
}

async function peers() {
  const directory = await inputs(1);
  const languages = flags['no-python'] ? { scala: 'Scala' } : { scala: 'Scala', python: 'PySpark' };
  const names = Object.values(languages);
  const rows = [];
  const logRatios = names.map(() => 0);
  for (const workload of chosen(['tiny', 'fanout', ...DATA_WORKLOADS])) {
    const sparks = Object.keys(languages).map((language) => () => spark(language, workload, directory));
    const results = await race(workload, [() => fanfold('jobs.ts', workload, directory), ...sparks]);
    const [ours, ...theirs] = results;
    for (const [i, peer] of theirs.entries()) logRatios[i] += Math.log(peer.seconds / ours.seconds);
    rows.push([
      workload,
      ...results.map(seconds),
      ...theirs.map((peer) => ratio(peer, ours)),
      ...results.map((result) => result.totalMb),
    ]);
  }
  const engines = ['Fanfold', ...names];
  const blanks = engines.map(() => '');
  printTable(
    [
      'Workload',
      ...engines.map((name) => `${name}, s`),
      ...names.map((name) => `× ${name}`),
      ...engines.map((name) => `${name}, MB`),
    ],
    [
      ...rows,
      ['geometric mean', ...blanks, ...logRatios.map((sum) => Math.exp(sum / rows.length).toFixed(1)), ...blanks],
    ],
  );
}

async function variants() {
  const directory = await variantInputs();
  const rows = [];
  for (const workload of chosen(Object.keys(PLAIN_CASE))) {
    const [job, plainWorkload] = PLAIN_CASE[workload];
    const [variant, plain] = await race(workload, [
      () => fanfold('variants.ts', workload, directory),
      () => fanfold(job, plainWorkload, directory),
    ]);
    rows.push([workload, seconds(variant), plainWorkload, seconds(plain), ratio(variant, plain)]);
  }
  printTable(['Workload', 'Seconds', 'Plain case', 'Seconds', 'Ratio'], rows);
}

async function growth() {
  const directories = [await inputs(1), await inputs(10)];
  const rows = [];
  for (const workload of chosen(DATA_WORKLOADS)) {
    const contestants = directories.map((directory) => () => fanfold('jobs.ts', workload, directory));
    const [small, large] = await race(workload, contestants, { sameAnswer: false });
    rows.push([workload, seconds(small), seconds(large), ratio(large, small), large.childMb]);
  }
  printTable(['Workload', '1 ×, s', '10 ×, s', 'Ratio', 'Largest worker at 10 ×, MB'], rows);
}

async function spill() {
  const rows = [];
  for (const workload of chosen(['sort', 'join', 'reduce', 'group', 'large-rows'])) {
    const [result] = await race(workload, [() => fanfold('spill.ts', workload, '.', ['--memory', '256'])]);
    if (result.hasRetried)
      throw new Error(`${workload} needed a second attempt, so its memory was not within the limit`);
    if (result.answer !== SPILL_ANSWER) throw new Error(`${workload} gave ${result.answer}, not ${SPILL_ANSWER}`);
    rows.push([workload, seconds(result), result.childMb]);
  }
  printTable(['Workload', 'Seconds', 'Largest worker, MB'], rows);
}

const SUITES = { peers, variants, growth, spill };
const suites = positionals.length > 0 ? positionals : ['peers', 'variants'];
const unknown = suites.find((name) => !Object.hasOwn(SUITES, name));
if (unknown) throw new Error(`There is no suite named ${unknown}. There are ${Object.keys(SUITES).join(', ')}.`);
console.log(`Two cores of ${cpus()[0].model}, Node ${process.versions.node}, median of ${flags.rounds}\n`);
for (const name of suites) await SUITES[name]();
