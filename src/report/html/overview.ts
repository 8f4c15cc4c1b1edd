import { stripVTControlCharacters } from 'node:util';
import type { JobEvent } from '../events.ts';
import type { MeasuredStage } from '../findings.ts';
import type { RunReport } from '../run-report.ts';
import { logText } from '../terminal/log-lines.ts';
import { formatBytes, formatCount, formatDuration, formatQuantity, formatUsd, plural } from '../wording.ts';
import { html, type Markup, section } from './markup.ts';

const MOST_LOG_CHARACTERS = 200_000;

export function masthead({ id, name, args, state, platform, startedAt }: RunReport): Markup {
  const started = `${new Date(startedAt).toISOString().slice(0, 19).replace('T', ' ')} UTC`;
  return html`<header class="masthead"><div>
<p class="brand">Fanfold run report</p>
<h1><span class="name">${name} <span class="args">${args.join(' ')}</span></span><span class="badge ${state}">${state}</span></h1>
<p class="hint"><code>${id}</code> · ${platform === 'local' ? 'local workers' : 'AWS Lambda'} · ${started}</p>
</div><button type="button" id="theme">Light or dark</button></header>`;
}

export function headlineFigures(report: RunReport): Markup {
  const sum = (measure: (stage: MeasuredStage) => number) => report.stages.reduce((all, one) => all + measure(one), 0);
  const ofInputs = (measure: 'bytesIn' | 'recordsIn') => sum((stage) => (stage.parents.length ? 0 : stage[measure]));
  const taskMs = report.timeline.reduce((ms, attempt) => ms + attempt.durationMs, 0);
  const [retried, backups] = [sum((stage) => stage.retried), sum((stage) => stage.backups)];
  const figures = [
    ['Time', formatDuration(report.durationMs), `${formatDuration(taskMs)} in tasks`],
    ['Tasks', formatCount(report.tasks), `in ${plural(report.stages.length, 'stage')}`],
    ['Retries', formatCount(retried), `and ${plural(backups, 'backup')}`],
    ['Records read', formatCount(ofInputs('recordsIn')), `from ${formatBytes(ofInputs('bytesIn'))} of input`],
    [
      'Shuffled',
      formatBytes(sum((stage) => (stage.kind === 'shuffle' ? stage.bytesOut : 0))),
      `${formatBytes(sum((stage) => stage.spilledBytes))} spilled`,
    ],
    [
      'Estimated cost',
      formatUsd(report.usd),
      report.platform === 'local' ? 'had it run on Lambda' : 'on Lambda and S3',
    ],
  ];
  const tiles = figures.map(([name, value, note]) => html`<div><dt>${name}</dt><dd><b>${value}</b>${note}</dd></div>`);
  return html`<dl class="panel figures">${tiles}</dl>`;
}

export function bill(report: RunReport): Markup {
  const rows = report.bill.map(
    ({
      name,
      quantity,
      unit,
      usd,
    }) => html`<tr><td class="text">${name}</td><td>${formatQuantity(quantity)} ${unit}</td>
<td class="share"><i style="width:${((100 * usd) / (report.usd || 1)).toFixed(1)}%"></i></td><td>${formatUsd(usd)}</td></tr>`,
  );
  const table = html`<div class="panel scroll"><table><tbody>${rows}</tbody>
<tfoot><tr><td class="text" colspan="3">Total</td><td>${formatUsd(report.usd)}</td></tr></tfoot></table></div>`;
  const what = report.platform === 'local' ? 'What this local run would have cost, estimated' : 'Estimated';
  return section('bill', 'Bill', table, html`<span class="hint">${what} at us-east-1 list prices</span>`);
}

export function printedOutput(events: JobEvent[]): Markup | false {
  const text = events.map((event) => (event.type === 'log' ? logText(event) : '')).join('');
  const shown = stripVTControlCharacters(text.slice(0, MOST_LOG_CHARACTERS));
  const hint =
    text.length > MOST_LOG_CHARACTERS && html`<span class="hint"><code>fanfold logs</code> has the rest</span>`;
  return text !== '' && section('logs', 'What it printed', html`<pre class="panel" tabindex="0">${shown}</pre>`, hint);
}
