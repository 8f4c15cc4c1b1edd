import { FanfoldError, LimitError, ThrottledError } from '../errors.ts';
import type { TaskFailure } from '../plan/messages.ts';
import type { OperatorLabel } from '../plan/stage.ts';
import type { StageNode, Task } from './graph.ts';

const REFUSED = "Nothing was let through for a long time. Check the account's concurrency quota and what else uses it.";

/** A task failed for good. `cause` has the name and the message of what it last threw. */
export class TaskFailedError extends FanfoldError {
  override name = 'TaskFailedError';
  readonly stage: number;
  readonly partition: number;

  constructor(task: Task, failure: TaskFailure) {
    const times = task.failures > 1 ? ` ${task.failures} times` : '';
    const lines = [`${describeTask(task)} failed${times}: ${failure.name}: ${failure.message}`];
    if (failure.site) lines.push(`    at ${failure.site}`);
    if (failure.kind === 'throttled') lines.push(REFUSED);
    super(lines.join('\n'), { cause: Object.assign(new Error(failure.message), { name: failure.name }) });
    this.stage = task.node.id;
    this.partition = task.partition;
  }
}

export class LostOutputError extends FanfoldError {
  override name = 'LostOutputError';

  constructor(task: Task, detail: string) {
    super(
      `${describeTask(task)} had its output lost or corrupted ${task.losses} times: ${detail}\n` +
        "Check that nothing deletes or alters the job's temporary data.",
    );
  }
}

export class NondeterminismError extends FanfoldError {
  override name = 'NondeterminismError';

  constructor(node: StageNode) {
    super(
      `Stage ${node.id} (${describeOperators(node)}) cannot go on: a lost block before it came out differently when ` +
        'it was computed again, and the old one has been acted on already.\n' +
        'Make the functions deterministic (no Math.random, Date.now or changing input), or call checkpoint().',
    );
  }
}

export function tooMuchToCollect(node: StageNode, limitBytes: number): LimitError {
  return new LimitError(
    `The results of stage ${node.id} (${describeOperators(node)}) pass the limit of ` +
      `${Math.round(limitBytes / 2 ** 20)} MiB that one action may bring to the driver. ` +
      'Save them to files, read them with toLocalIterator(), or take() fewer.',
  );
}

/** For what goes wrong on the coordinator's side of an attempt. `undefined` when no other attempt could fare better. */
export function asFailure(error: unknown): TaskFailure | undefined {
  if (!(error instanceof FanfoldError) || !error.retryable) return undefined;
  const kind = error instanceof ThrottledError ? 'throttled' : 'error';
  return { kind, name: error.name, message: error.message, retryable: true };
}

function describeTask({ node, partition }: Task): string {
  return `Task for partition ${partition} of stage ${node.id} (${describeOperators(node)})`;
}

function describeOperators({ kind, stage: { operators } }: StageNode): string {
  const describe = ({ name, site }: OperatorLabel) => (site ? `${name} at ${site}` : name);
  const labels = operators.map(describe);
  const shown = labels.length > 3 ? [labels[0], '…', ...labels.slice(-2)] : labels;
  return (kind === 'regroup' ? [...shown, 'regroup'] : shown).join(' → ');
}
