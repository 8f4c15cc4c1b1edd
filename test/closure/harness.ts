import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';
import { bundleJob } from '../../src/closure/bundle.ts';
import { loadDriver, loadReceiver } from '../../src/closure/load.ts';
import { TRAVEL } from '../../src/closure/shipping.ts';

const root = mkdtempSync(join(tmpdir(), 'fanfold-closure-'));
process.env.XDG_CACHE_HOME = join(root, 'cache');
afterAll(() => rmSync(root, { recursive: true }));

/** A class that jobs import from Fanfold, as they do HashPartitioner. */
class Box {
  constructor(content) {
    this.content = content;
  }
}

const api = { Box };
const revivers = {
  counter: (state) => ({ revivedFrom: state, wasWhole: state.list?.length === 1 }),
  context: (state) => state,
};

export function writeFiles(files, directory = mkdtempSync(join(root, 'job-'))) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), text);
  }
  return directory;
}

/** Bundles the files, of which the first is the job. */
export function bundle(files) {
  return bundleJob(join(writeFiles(files), Object.keys(files)[0]));
}

/** Runs a bundle's driver. In place of a Context it gets the means to send values to a worker that shares nothing with it. */
export async function drive(bytes) {
  const { main, shipper } = await loadDriver(bytes, api);
  const receiver = await loadReceiver(bytes, api);
  const pack = (...values) => {
    const cargo = values.map((value) => ({ value, origin: 'map' }));
    return shipper.snapshot(cargo).pack(cargo);
  };
  const unpack = (packed, classes) => receiver.unpack(packed, revivers, classes);
  const ship = async (...values) => (await unpack(pack(...values))).values;
  const run = async (f, ...operands) => (await ship(f))[0](...operands);
  const counter = (state) => Object.create({ [TRAVEL]: () => ({ kind: 'counter', state }) });
  const context = {
    [TRAVEL](members) {
      if (members?.every((member) => member === 'files')) return { kind: 'context', state: { files: 'shipped' } };
      throw new Error('it is the Context');
    },
  };
  return main({ pack, unpack, ship, run, counter, context, shipper, receiver }, []);
}

/** `text` is the job's file. It may be only the body of its function. */
export async function job(text, others = {}) {
  const whole = text.includes('export default')
    ? text
    : `export default async ({ pack, unpack, ship, run, counter, context, shipper, receiver }) => {${text}};`;
  return drive((await bundle({ 'job.ts': whole, ...others })).bytes);
}
