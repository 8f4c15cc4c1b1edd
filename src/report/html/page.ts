import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { builtFile } from '../../built-file.ts';
import { LOOKS, lookOf } from '../attempt-looks.ts';
import type { JobEvent } from '../events.ts';
import type { RunReport } from '../run-report.ts';
import { formatCount } from '../wording.ts';
import { html, Markup, section } from './markup.ts';
import { bill, headlineFigures, masthead, printedOutput } from './overview.ts';
import { stageGraph } from './stage-graph.ts';
import { stageTable } from './stage-table.ts';
import { errorList, findingList, jobError } from './troubles.ts';

/** One file that needs no network. Its policy lets only its own script run, whatever the job's text holds. */
export function renderPage(report: RunReport, events: JobEvent[]): string {
  const script = readFileSync(builtFile('report-page.js'), 'utf8');
  const scriptHash = createHash('sha256').update(script).digest('base64');
  const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'`;
  const stages =
    report.stages.length > 0
      ? [stageGraph(report), timeline(report), stageDetail(), stageTable(report), errorList(report)]
      : html`<p class="panel empty">No stage ran.</p>`;
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${report.name} · Fanfold</title><link rel="icon" href="data:,">
<style>${new Markup(readFileSync(builtFile('report-page.css'), 'utf8'))}</style></head>
<body><main>
${[masthead(report), headlineFigures(report), jobError(report), findingList(report)]}
${[stages, bill(report), printedOutput(events)]}
</main>
<script type="application/json" id="report">${new Markup(JSON.stringify(report).replaceAll('<', '\\u003c'))}</script>
<script>${new Markup(script)}</script></body></html>
`.text;
}

function timeline({ timeline: attempts }: RunReport): Markup {
  const key = (look: string, label: string, count: number) =>
    html`<li><i style="background:var(--${look})"></i>${label} <b>${formatCount(count)}</b></li>`;
  const looks = attempts.map(lookOf);
  const legend = Object.entries(LOOKS).map(([look, label]) =>
    key(look, label, looks.filter((other) => other === look).length),
  );
  const body = html`<div class="panel timeline">
<ul class="legend">${legend}${key('cold', 'Cold start', attempts.filter((attempt) => attempt.coldStart).length)}</ul>
<canvas role="img" aria-label="Each attempt as a bar from its start to its end"></canvas>
<div id="tooltip" role="tooltip" hidden></div></div>`;
  const controls = html`<span class="hint" id="timeline-range"></span>
<button type="button" id="zoom-stage">Zoom to stage</button><button type="button" id="zoom-out">Whole run</button>`;
  return section('timeline', 'Task timeline', body, controls);
}

/** The page's script fills it. */
function stageDetail(): Markup {
  return section('detail', 'Stage', html`<div class="panel detail"></div>`);
}
