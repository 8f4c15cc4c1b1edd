import type { AttemptRecord } from '../attempts.ts';
import type { Finding, MeasuredStage } from '../findings.ts';
import { MEASURES, type Measure, measureByPartition } from '../spread.ts';
import { formatBytes, formatCount, formatDuration, plural } from '../wording.ts';
import { element, find } from './dom.ts';

const MEASURE_TEXT: Record<Measure, [title: string, format: (value: number) => string]> = {
  durationMs: ['Time', formatDuration],
  recordsIn: ['Records in', formatCount],
  bytesIn: ['Bytes in', formatBytes],
  recordsOut: ['Records out', formatCount],
  bytesOut: ['Bytes out', formatBytes],
  spilledBytes: ['Spill', formatBytes],
};
const MOST_BARS = 120;

export function showStageDetail(stage: MeasuredStage, attempts: AttemptRecord[], findings: Finding[]): void {
  const outliers = findings.filter((finding) => finding.stage === stage.id).map((finding) => finding.partition);
  const chart = (measure: Measure) => partitionChart(measure, measureByPartition(attempts, measure), stage, outliers);
  const charts = element('div', 'charts', chart('durationMs'), chart('recordsIn'));
  find('#detail h2').textContent = `Stage ${stage.id}, by partition`;
  find('#detail .detail').replaceChildren(about(stage, attempts), element('div', '', charts, spreadTable(stage)));
}

function about(stage: MeasuredStage, attempts: AttemptRecord[]): HTMLElement {
  const operators = stage.operators.map(({ name, site = '' }) =>
    element('li', '', name, ' ', element('code', '', site)),
  );
  const peakMemory = attempts.reduce((most, attempt) => Math.max(most, attempt.peakMemoryBytes ?? 0), 0);
  const facts = [
    `${formatCount(stage.done)} of ${plural(stage.tasks, 'task')} done, in ${plural(stage.attempts, 'attempt')}`,
    stage.parents.length > 0 && `Reads ${stage.parents.length === 1 ? 'stage' : 'stages'} ${stage.parents.join(', ')}`,
    peakMemory > 0 && `A task used at most ${formatBytes(peakMemory)} of memory`,
  ].filter((fact) => fact !== false);
  return element('div', 'about', element('ol', '', ...operators), ...facts.map((fact) => element('p', 'hint', fact)));
}

/** Where partitions outnumber the bars, a bar shows the largest of its neighbours, so that no outlier is lost. */
function partitionChart(
  measure: Measure,
  values: Map<number, number>,
  stage: MeasuredStage,
  outliers: (number | undefined)[],
): HTMLElement {
  const [title, format] = MEASURE_TEXT[measure];
  const sorted = [...values].sort((a, b) => a[0] - b[0]);
  const perBar = Math.ceil(sorted.length / MOST_BARS);
  const max = stage.spread[measure]?.max || 1;
  const bars: HTMLElement[] = [];
  for (let first = 0; first < sorted.length; first += perBar) {
    const [partition, value] = sorted.slice(first, first + perBar).reduce((a, b) => (b[1] > a[1] ? b : a));
    const bar = element('i', outliers.includes(partition) ? 'outlier' : '');
    bar.style.setProperty('--share', `${(100 * value) / max}%`);
    bar.title = `Partition ${partition}: ${format(value)}`;
    bars.push(bar);
  }
  const caption = element('figcaption', '', title, element('span', 'hint', plural(sorted.length, 'partition')));
  return element('figure', '', caption, element('div', 'bars', ...bars));
}

function spreadTable({ spread }: MeasuredStage): HTMLElement {
  const row = (tag: string, cells: string[]) =>
    element('tr', '', ...cells.map((cell, index) => element(tag, index === 0 ? 'text' : '', cell)));
  const rows = MEASURES.flatMap((measure) => {
    const [title, format] = MEASURE_TEXT[measure];
    if (!spread[measure]?.max) return [];
    const { min, p25, median, p75, max, maxPartition } = spread[measure];
    return row('td', [title, ...[min, p25, median, p75, max].map(format), `partition ${maxPartition}`]);
  });
  const head = element('thead', '', row('th', ['A task', 'Least', '25%', 'Median', '75%', 'Most', 'Most in']));
  return element('div', 'scroll', element('table', '', head, element('tbody', '', ...rows)));
}
