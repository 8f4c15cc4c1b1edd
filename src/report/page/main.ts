import './page.css';
import './charts.css';
import { groupByStage } from '../attempts.ts';
import type { MeasuredStage } from '../findings.ts';
import type { RunReport } from '../run-report.ts';
import { find } from './dom.ts';
import { showStageDetail } from './stage-detail.ts';
import { makeSortable } from './stage-table.ts';
import { Timeline } from './timeline.ts';

const prefersDark = matchMedia('(prefers-color-scheme: dark)');
const report: RunReport = JSON.parse(find('#report').textContent ?? '');

find('#theme').addEventListener('click', () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === 'dark' : prefersDark.matches;
  dataset.theme = isDark ? 'light' : 'dark';
});
if (report.stages.length > 0) enliven();

function enliven(): void {
  const attempts = groupByStage(report.timeline);
  const timeline = new Timeline(report);
  const select = (stage: MeasuredStage) => {
    showStageDetail(stage, attempts.get(stage.id) ?? [], report.findings);
    timeline.offerZoomTo(stage.id);
    for (const marked of document.querySelectorAll('.selected')) marked.classList.remove('selected');
    for (const own of document.querySelectorAll(`[data-stage="${stage.id}"]`)) own.classList.add('selected');
  };
  const followLink = (hash: string) => {
    const stage = report.stages.find(({ id }) => hash === `#stage-${id}`);
    if (!stage) return;
    select(stage);
    find('#detail').scrollIntoView({ block: 'nearest' });
  };

  select(mostTellingStage());
  followLink(location.hash);
  addEventListener('hashchange', () => followLink(location.hash));
  // A link to the stage that is already chosen changes no hash, but should still lead there.
  addEventListener('click', ({ target }) => {
    if (target instanceof Element && target.closest('a')?.hash === location.hash) followLink(location.hash);
  });
  find('#theme').addEventListener('click', () => timeline.draw());
  prefersDark.addEventListener('change', () => timeline.draw());
  makeSortable(find('#stage-table'));
}

function mostTellingStage(): MeasuredStage {
  const slowestTask = (stage: MeasuredStage) => stage.spread.durationMs?.max ?? 0;
  const outlier = report.findings.find((finding) => finding.partition !== undefined);
  return (
    report.stages.find((stage) => stage.state === 'failed') ??
    report.stages.find((stage) => stage.id === outlier?.stage) ??
    report.stages.reduce((slowest, stage) => (slowestTask(stage) > slowestTask(slowest) ? stage : slowest))
  );
}
