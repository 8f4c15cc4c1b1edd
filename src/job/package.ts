import { basename } from 'node:path';
import type { JobBundle } from '../closure/bundle.ts';
import { hadoopEnvironment } from '../store/webhdfs/environment.ts';
import type { JobSettings, StartOptions } from './client.ts';
import { checkedSettings } from './settings.ts';
import { type PackagedFile, readFiles } from './uploads.ts';

/** All that a job takes along from the machine that starts it. */
export interface JobPackage {
  name: string;
  settings: JobSettings;
  /** What a remote coordinator and its tasks need of this machine's environment. */
  env: Record<string, string>;
  bundle: JobBundle;
  files: PackagedFile[];
}

export async function packageJob(file: string, options: StartOptions): Promise<JobPackage> {
  return { ...(await packageLocalJob(file, options)), env: await hadoopEnvironment() };
}

/** Local processes inherit their environment, so none of its secrets is written down. */
export async function packageLocalJob(file: string, options: StartOptions): Promise<JobPackage> {
  const settings = checkedSettings(options);
  const files = await readFiles(options.files);
  const { bundleJob } = await import('../closure/bundle.ts');
  return { name: basename(file), settings, env: {}, bundle: await bundleJob(file), files };
}
