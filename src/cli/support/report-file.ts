import { accessSync, constants, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf, OutputError, UsageError } from '../../errors.ts';
import type { JobStatus } from '../../job/client.ts';
import type { JobEvent } from '../../report/events.ts';
import type { PlatformOptions } from '../options.ts';
import { isUnderWay } from './client.ts';

/** Fails now, and not after a long run, when the report could not be written. */
export function prepareReportFile(path: string): void {
  if (!/\.(json|html?)$/i.test(path)) {
    throw new UsageError(`A report's name ends in .html (for people) or .json (for programs), unlike ${path}.`);
  }
  try {
    mkdirSync(dirname(path), { recursive: true });
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a directory');
    accessSync(existing ? path : dirname(path), constants.W_OK);
  } catch (cause) {
    throw new UsageError(cannotWrite(path, cause), { cause });
  }
}

export async function writeReport(
  path: string,
  job: JobStatus,
  platform: PlatformOptions['on'],
  events: JobEvent[],
): Promise<void> {
  const { buildReport } = await import('../../report/run-report.ts');
  const { id, name, args, state, error } = job;
  const now = isUnderWay(job) ? Date.now() : undefined;
  const report = buildReport({ id, name, args, platform, state, error }, events, now);
  const text = /\.json$/i.test(path)
    ? `${JSON.stringify(report, null, 2)}\n`
    : (await import('../../report/html/page.ts')).renderPage(report, events);
  try {
    writeFileSync(path, text);
  } catch (cause) {
    throw new OutputError(cannotWrite(path, cause), { cause });
  }
}

function cannotWrite(path: string, cause: unknown): string {
  return `Cannot write the report to ${path}: ${messageOf(cause)}`;
}
