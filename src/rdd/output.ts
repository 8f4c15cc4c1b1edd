import type { Cargo } from '../closure/shipping.ts';
import type { Sink } from '../format/connector.ts';
import { objectSink, wholeObjectFilesSource } from '../format/sequence/object-files.ts';
import { digestOf } from '../plan/blob.ts';
import type { Node } from '../plan/lineage.ts';
import type { OutputClaim, StagedFile } from '../store/store.ts';
import { joinUrl } from '../store/url.ts';
import type { Builder } from './blueprint.ts';
import { sourceNode } from './inputs.ts';
import { takeRows } from './scan.ts';

/**
 * Saves `input` through the commit protocol, and gives the files.
 * `cargo` holds `[sink.settings]`; without it the settings must be plain data.
 */
export async function save(at: Builder, input: Node, sink: Sink, cargo: Cargo | undefined): Promise<StagedFile[]> {
  const { driver, isDry } = at.planning;
  const { host } = driver;
  const { runner, store } = host;
  const { connector, output } = sink;
  const saving = (claim?: OutputClaim, prepared?: unknown) =>
    at.node({ kind: 'save', connector, claim, prepared, settings: cargo ? undefined : sink.settings }, [input], {
      cargo,
    });
  const write = async (node: Node) => (await at.collect(node)).flat() as StagedFile[];
  if (isDry) return write(saving());

  const directory = output && host.resolvePath(output.path);
  const key = driver.uniqueKey(digestOf(at.resultCut(saving()).fingerprint, directory ?? ''));
  const sample = (count: number) => takeRows(at, input, count, (node, partitions) => at.probe(node, partitions));
  const prepare = async () =>
    sink.prepare && runner.remember(`prepare ${key}`, async () => sink.prepare?.(host, sample));
  if (!output || directory === undefined) return write(saving(undefined, await prepare()));

  // What an aborted save staged is gone, so a resumed job must not find those tasks in the journal.
  let owner = digestOf(host.jobId, key);
  while (runner.recall(`abort ${owner}`)) owner = digestOf(owner);
  const claim: OutputClaim = { directory, owner, overwrite: output.overwrite };
  const once = (step: string, act: () => Promise<void>) =>
    runner.remember(`${step} ${owner}`, () => act().then(() => true));

  await once('claim', () => store.claimOutput(claim));
  try {
    const files = await write(saving(claim, await prepare()));
    await once('commit', () => store.commitOutput(claim, files));
    return files;
  } catch (error) {
    // The first failure is the one to report. Staged files that stay behind are never read as a result.
    // The journal comes first, or a death in between would leave it naming files that are gone.
    await Promise.allSettled([once('abort', async () => undefined)]);
    await Promise.allSettled([store.abortOutput(claim)]);
    throw error;
  }
}

/** Saves a node as object files. Gives a node that reads them and has no other past, and their directory. */
export async function writeCheckpoint(at: Builder, input: Node): Promise<[Node, string]> {
  const { driver } = at.planning;
  const directory = joinUrl(driver.host.checkpointsUrl, driver.uniqueKey(at.resultCut(input).fingerprint));
  const files = await save(at, input, objectSink('checkpoint', directory, { overwrite: true }), undefined);
  const source = wholeObjectFilesSource(files.map(({ name }) => joinUrl(directory, name)));
  return [{ ...(await sourceNode(at, source)), partitioning: input.partitioning }, directory];
}
