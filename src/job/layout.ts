import { UsageError } from '../errors.ts';
import { EXECUTABLE_SUFFIX } from '../worker/shipped-files.ts';

/** The days after which what lies under each prefix is deleted. All else under the root stays. */
export const EXPIRY_DAYS = { scratch: 7, uploads: 7, jobs: 30 } as const;

const SAFE_NAME = /^[A-Za-z0-9][\w.-]{0,127}$/;

/** Whether an id, a hash or a published name can stand in a URL without reaching outside its prefix. */
export function isSafeName(name: string): boolean {
  return SAFE_NAME.test(name);
}

function safe(name: string): string {
  if (isSafeName(name)) return name;
  throw new UsageError(
    `${JSON.stringify(name)} is not a valid name: use letters, digits, dots, dashes and underscores`,
  );
}

/** A file shipped with a job. */
export interface ShippedFile {
  name: string;
  hash: string;
  executable: boolean;
}

/** What is where in the bucket, or in the local directory that stands for it. */
export class Layout {
  constructor(readonly root: string) {}

  get jobs(): string {
    return `${this.root}/jobs`;
  }

  /** Has an empty object for each job, named so that the newest sorts last. */
  get jobIndex(): string {
    return `${this.jobs}/_index`;
  }

  /** The job's record, state, events and result. */
  job(id: string): string {
    return `${this.jobs}/${safe(id)}`;
  }

  /** The job's coordinator and tasks stop when this object appears. */
  cancelMarker(id: string): string {
    return `${this.job(id)}/cancel`;
  }

  /** The job's journal, shuffle blocks and caches. Deleted when it succeeds. */
  scratch(id: string): string {
    return `${this.root}/scratch/${safe(id)}`;
  }

  /** Permanent. */
  checkpoints(id: string): string {
    return `${this.root}/checkpoints/${safe(id)}`;
  }

  /** The directory of a published job's record, bundles and files. Permanent. */
  published(name: string): string {
    return `${this.root}/published/${safe(name)}`;
  }

  /** The directory of the bundles and files of jobs that are not published. */
  get uploads(): string {
    return `${this.root}/uploads`;
  }
}

export function bundleUrl(directory: string, hash: string): string {
  return `${directory}/${safe(hash)}`;
}

export function shippedFileUrl(directory: string, file: ShippedFile): string {
  if (/^\.{0,2}$|[/\0]/.test(file.name)) throw new UsageError(`${JSON.stringify(file.name)} is not a file's name`);
  return `${directory}/${safe(file.hash)}${file.executable ? EXECUTABLE_SUFFIX : '.file'}/${file.name}`;
}
