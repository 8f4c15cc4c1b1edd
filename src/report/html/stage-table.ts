import type { MeasuredStage } from '../findings.ts';
import type { RunReport } from '../run-report.ts';
import type { Spread } from '../spread.ts';
import { formatBytes, formatCount, formatDuration, stageSite, stageTitle } from '../wording.ts';
import { html, type Markup, section } from './markup.ts';

/** The rows after these start hidden. Sorting, which the page's script does, still sees them all. */
const FIRST_ROWS = 100;

interface Column {
  title: string;
  value(stage: MeasuredStage): number;
  format(value: number): string;
}

const COLUMNS: Column[] = [
  { title: 'Time', value: (stage) => (stage.endedAt ?? stage.startedAt) - stage.startedAt, format: formatDuration },
  { title: 'Tasks', value: (stage) => stage.tasks, format: formatCount },
  { title: 'Retried', value: (stage) => stage.retried, format: formatCount },
  { title: 'Records in', value: (stage) => stage.recordsIn, format: formatCount },
  { title: 'Records out', value: (stage) => stage.recordsOut, format: formatCount },
  { title: 'Bytes in', value: (stage) => stage.bytesIn, format: formatBytes },
  { title: 'Bytes out', value: (stage) => stage.bytesOut, format: formatBytes },
  { title: 'Spill', value: (stage) => stage.spilledBytes, format: formatBytes },
  { title: 'Skew', value: (stage) => skewOf(stage.spread.recordsIn), format: (ratio) => `${ratio.toFixed(1)}×` },
];

export function stageTable({ stages, findings }: RunReport): Markup {
  const skewed = new Set(findings.filter((finding) => finding.kind === 'skew').map((finding) => finding.stage));
  const headings = COLUMNS.map(({ title }) => html`<th><button type="button">${title}</button></th>`);
  const rows = stages.map((stage, index) => row(stage, index >= FIRST_ROWS, skewed.has(stage.id)));
  const showAll =
    stages.length > FIRST_ROWS &&
    html`<button type="button" id="all-stages">Show all ${formatCount(stages.length)}</button>`;
  const table = html`<div class="panel scroll"><table id="stage-table">
<thead><tr><th class="text"><button type="button">Stage</button></th>${headings}</tr></thead>
<tbody>${rows}</tbody></table></div>`;
  const hint = html`<span class="hint">Skew is the largest partition's records over the median's</span>`;
  return section('stages', 'Stages', table, [hint, showAll]);
}

function skewOf(records: Spread | undefined): number {
  return records ? records.max / Math.max(1, records.median) : 0;
}

function row(stage: MeasuredStage, hidden: boolean, skewed: boolean): Markup {
  const cells = COLUMNS.map(({ title, value, format }) => {
    const number = value(stage);
    const warning = skewed && title === 'Skew' && html` class="warning"`;
    return html`<td data-value="${number}"${warning}>${number === 0 ? '–' : format(number)}</td>`;
  });
  return html`<tr data-stage="${stage.id}"${hidden && html` hidden`}><td class="text" data-value="${stage.id}"
><a href="#stage-${stage.id}">${stage.id}</a> ${stageTitle(stage, 4)} <code>${stageSite(stage)}</code></td>${cells}</tr>`;
}
