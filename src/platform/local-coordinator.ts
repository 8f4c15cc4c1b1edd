// The process that coordinates a detached job on this machine.
import { coordinate } from '../job/coordinate.ts';
import { JobRecords } from '../job/records.ts';
import { StoreRouter } from '../store/router.ts';
import { localPlatform } from './local.ts';
import { localRoot } from './local-home.ts';

const [jobId, leg] = process.argv.slice(2);
const { spec } = await new JobRecords({ store: new StoreRouter(), root: localRoot() }, jobId).readRecord();
const platform = localPlatform(spec.settings);
const cancel = new AbortController();
process.once('SIGTERM', () => cancel.abort());
try {
  await coordinate(platform, { jobId, leg: Number(leg) }, { signal: cancel.signal });
} finally {
  await platform.close();
}
