import { lookOf } from '../attempt-looks.ts';
import type { AttemptRecord } from '../attempts.ts';
import type { RunReport } from '../run-report.ts';
import { formatBytes, formatCount, formatDuration, plural, stageTitle } from '../wording.ts';
import { element, find } from './dom.ts';
import { boxNear, endOf, type Span, stack } from './timeline-layout.ts';
import { paint, type Scene, type StageSpan } from './timeline-paint.ts';

const AXIS_HEIGHT = 22;
const MIN_DRAG_PIXELS = 5;
const MIN_RANGE_MS = 5;
const REASONS = { first: 'First attempt', retry: 'Retry', backup: 'Backup', recompute: 'Remade a lost block' };
const RESULTS = { won: 'succeeded', lost: 'abandoned', failed: 'failed', running: 'still running' };

/** The attempts over time. Dragging zooms, pointing describes an attempt, and a click chooses its stage. */
export class Timeline {
  readonly #canvas = find<HTMLCanvasElement>('#timeline canvas');
  readonly #tooltip = find('#tooltip');
  readonly #attempts: AttemptRecord[];
  readonly #stages: StageSpan[];
  readonly #whole: Span;
  #range: Span;
  #scene: Scene;
  #dragFrom: number | undefined;

  constructor(report: RunReport) {
    this.#attempts = report.timeline;
    this.#stages = report.stages.map((stage) => ({
      stage: stage.id,
      title: stageTitle(stage),
      startMs: stage.startedAt - report.startedAt,
      durationMs: (stage.endedAt ?? report.startedAt + report.durationMs) - stage.startedAt,
    }));
    this.#whole = { startMs: 0, durationMs: Math.max(MIN_RANGE_MS, report.durationMs) };
    this.#range = this.#whole;
    this.#scene = this.draw();
    this.#listen();
  }

  offerZoomTo(id: number): void {
    const button = find('#zoom-stage');
    button.textContent = `Zoom to stage ${id}`;
    button.onclick = () => this.#zoom(this.#stages.find((span) => span.stage === id) ?? this.#whole);
  }

  draw(): Scene {
    const scale = { range: this.#range, width: this.#canvas.clientWidth };
    const stages = stack(this.#stages, scale, { top: AXIS_HEIGHT, maxHeight: 88, maxLaneHeight: 22 });
    const attempts = stack(this.#attempts, scale, { top: stages.bottom + 8, maxHeight: 380, maxLaneHeight: 24 });
    this.#scene = { scale, height: Math.ceil(attempts.bottom) + 4, stages: stages.boxes, attempts: attempts.boxes };
    paint(this.#canvas, this.#scene);
    const shown = `${plural(attempts.boxes.length, 'attempt')} in ${formatDuration(this.#range.durationMs)}`;
    find('#timeline-range').textContent = `${shown}, up to ${formatCount(attempts.lanes)} at once. Drag to zoom`;
    find<HTMLButtonElement>('#zoom-out').disabled = this.#range === this.#whole;
    return this.#scene;
  }

  #zoom(range: Span): void {
    this.#range = range.durationMs < MIN_RANGE_MS ? { ...range, durationMs: MIN_RANGE_MS } : range;
    this.draw();
  }

  #listen(): void {
    addEventListener('resize', () => this.draw());
    find('#zoom-out').addEventListener('click', () => this.#zoom(this.#whole));
    this.#canvas.addEventListener('pointerdown', (event) => {
      if (event.button !== 0) return;
      this.#dragFrom = event.offsetX;
      this.#canvas.setPointerCapture(event.pointerId);
    });
    this.#canvas.addEventListener('pointermove', (event) => {
      if (this.#dragFrom === undefined) this.#describe(event);
      else paint(this.#canvas, this.#scene, [this.#dragFrom, event.offsetX]);
    });
    this.#canvas.addEventListener('pointerup', (event) => this.#release(event));
    this.#canvas.addEventListener('pointerleave', () => {
      this.#dragFrom = undefined;
      this.#tooltip.hidden = true;
    });
  }

  #release(event: PointerEvent): void {
    const from = this.#dragFrom;
    this.#dragFrom = undefined;
    if (from === undefined) return;
    if (Math.abs(event.offsetX - from) < MIN_DRAG_PIXELS) {
      const target = this.#attemptAt(event) ?? this.#stageAt(event);
      if (target) location.hash = `#stage-${target.stage}`;
      return;
    }
    const { range, width } = this.#scene.scale;
    const msAt = (x: number) => Math.min(endOf(range), range.startMs + (Math.max(0, x) / width) * range.durationMs);
    const [startMs, endMs] = [msAt(Math.min(from, event.offsetX)), msAt(Math.max(from, event.offsetX))];
    this.#tooltip.hidden = true;
    this.#zoom({ startMs, durationMs: endMs - startMs });
  }

  /** Where lanes are too thin to point at, the attempts that are drawn on top come first. */
  #attemptAt({ offsetX, offsetY }: PointerEvent): AttemptRecord | undefined {
    const { attempts } = this.#scene;
    const notable = attempts.filter((box) => box.height < 3 && lookOf(box.item) !== 'task');
    return (boxNear(notable, offsetX, offsetY, 3) ?? boxNear(attempts, offsetX, offsetY, 3))?.item;
  }

  #stageAt({ offsetX, offsetY }: PointerEvent): StageSpan | undefined {
    return boxNear(this.#scene.stages, offsetX, offsetY, 1)?.item;
  }

  #describe(event: PointerEvent): void {
    const [attempt, span] = [this.#attemptAt(event), this.#stageAt(event)];
    const lines = attempt ? attemptLines(attempt) : span && [`Stage ${span.stage}`, span.title, timeLine(span)];
    const tooltip = this.#tooltip;
    tooltip.hidden = !lines;
    if (!lines) return;
    tooltip.replaceChildren(...lines.map((line, index) => element(index === 0 ? 'b' : 'p', '', line)));
    tooltip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 20))}px`;
    tooltip.style.top = `${Math.min(event.clientY + 16, innerHeight - tooltip.offsetHeight - 8)}px`;
  }
}

function timeLine({ startMs, durationMs }: Span): string {
  return `${formatDuration(durationMs)}, from ${formatDuration(startMs)}`;
}

function attemptLines(attempt: AttemptRecord): string[] {
  const { recordsIn, recordsOut = 0, bytesIn = 0, bytesOut = 0, spilledBytes = 0, failure } = attempt;
  return [
    `Stage ${attempt.stage}, partition ${attempt.partition}`,
    `${REASONS[attempt.reason]}, ${RESULTS[attempt.result]}${attempt.coldStart ? ', cold start' : ''}`,
    timeLine(attempt),
    recordsIn !== undefined && `In: ${plural(recordsIn, 'record')}, ${formatBytes(bytesIn)}`,
    recordsIn !== undefined && `Out: ${plural(recordsOut, 'record')}, ${formatBytes(bytesOut)}`,
    spilledBytes > 0 && `Spilled ${formatBytes(spilledBytes)}`,
    failure !== undefined && `${failure.name}: ${failure.message.slice(0, 300)}`,
  ].filter((line) => line !== false);
}
