import { stripVTControlCharacters as plain } from 'node:util';
import type { TaskFailure } from '../../plan/messages.ts';
import type { Finding } from '../findings.ts';
import type { RunReport } from '../run-report.ts';
import { plural } from '../wording.ts';
import { folded, html, type Markup, section } from './markup.ts';

const MOST_KINDS_OF_ERROR = 200;
const MOST_PARTITIONS_NAMED = 8;
const SEVERITY: Finding['kind'][] = ['skipped-records', 'skew', 'straggler', 'spill', 'throttling'];

interface ErrorGroup {
  stage: number;
  failure: TaskFailure;
  attempts: number;
  partitions: Set<number>;
}

export function jobError({ error, state }: RunReport): Markup | undefined {
  if (!error || state === 'succeeded') return undefined;
  return html`<div class="notice failed" id="job-error"><b>${error.name}</b><pre>${plain(error.message)}</pre></div>`;
}

export function findingList({ findings }: RunReport): Markup | false {
  const notices = findings
    .toSorted((a, b) => SEVERITY.indexOf(a.kind) - SEVERITY.indexOf(b.kind))
    .map(
      ({ stage, message, advice }) =>
        html`<div class="notice"><a href="#stage-${stage}">${message}</a> <span class="hint">${advice}</span></div>`,
    );
  return notices.length > 0 && html`<div id="findings">${folded(notices, 4)}</div>`;
}

export function errorList(report: RunReport): Markup {
  const groups = groupErrors(report);
  if (groups.length === 0) return section('errors', 'Task errors', html`<p class="panel empty">No task failed.</p>`);
  const left = groups.length - MOST_KINDS_OF_ERROR;
  const hint = left > 0 && html`<span class="hint">The JSON report has ${plural(left, 'more error')}</span>`;
  return section('errors', 'Task errors', folded(groups.slice(0, MOST_KINDS_OF_ERROR).map(errorNotice), 5), hint);
}

function groupErrors({ timeline }: RunReport): ErrorGroup[] {
  const groups = new Map<string, ErrorGroup>();
  for (const { stage, partition, failure, result } of timeline) {
    if (result !== 'failed' || !failure) continue;
    const key = JSON.stringify([stage, failure.name, failure.message, failure.site]);
    const group = groups.get(key) ?? { stage, failure, attempts: 0, partitions: new Set() };
    group.attempts++;
    group.partitions.add(partition);
    groups.set(key, group);
  }
  return [...groups.values()].sort((a, b) => b.attempts - a.attempts);
}

function errorNotice({ stage, failure, attempts, partitions }: ErrorGroup): Markup {
  const named = [...partitions].sort((a, b) => a - b).slice(0, MOST_PARTITIONS_NAMED);
  const others = partitions.size > named.length && ` and ${partitions.size - named.length} more`;
  return html`<div class="notice failed"><b>${failure.name}</b> <code>${failure.site}</code>
<span class="hint">· ${plural(attempts, 'attempt')} in <a href="#stage-${stage}">stage ${stage}</a>,
${partitions.size === 1 ? 'partition' : 'partitions'} ${named.join(', ')}${others}</span
><pre>${plain(failure.message)}</pre></div>`;
}
