import { LOOKS, lookOf } from '../attempt-looks.ts';
import type { AttemptRecord } from '../attempts.ts';
import { type Box, type Scale, type Span, ticks, xOf } from './timeline-layout.ts';

export interface StageSpan extends Span {
  stage: number;
  title: string;
}

export interface Scene {
  scale: Scale;
  height: number;
  stages: Box<StageSpan>[];
  attempts: Box<AttemptRecord>[];
}

/** Keeps a failure, a retry or a backup visible among thousands of lanes. */
const MIN_NOTABLE_SIZE = 3;
const COLD_MARK_WIDTH = 5;

type Pen = CanvasRenderingContext2D;

export function paint(canvas: HTMLCanvasElement, scene: Scene, selection?: [number, number]): void {
  canvas.style.height = `${scene.height}px`;
  canvas.width = Math.round(scene.scale.width * devicePixelRatio);
  canvas.height = Math.round(scene.height * devicePixelRatio);
  const pen = canvas.getContext('2d');
  if (!pen) return;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.textBaseline = 'middle';

  const colors = palette(canvas);
  paintAxis(pen, scene, colors);
  paintStages(pen, scene.stages, colors);
  paintAttempts(pen, scene.attempts, colors);
  if (selection) {
    pen.globalAlpha = 0.2;
    pen.fillStyle = colors('task');
    pen.fillRect(selection[0], 0, selection[1] - selection[0], scene.height);
  }
}

type Palette = (name: string) => string;

/** A canvas cannot use the page's colour variables, so each is resolved through a real property. */
function palette(canvas: HTMLCanvasElement): Palette {
  const known = new Map<string, string>();
  return (name) => {
    let color = known.get(name);
    if (!color) {
      canvas.style.color = `var(--${name})`;
      color = getComputedStyle(canvas).color;
      known.set(name, color);
    }
    return color;
  };
}

function paintAxis(pen: Pen, { scale, height }: Scene, colors: Palette): void {
  for (const { ms, label } of ticks(scale)) {
    const x = Math.round(xOf(ms, scale));
    pen.fillStyle = colors('line');
    pen.fillRect(x, 0, 1, height);
    pen.fillStyle = colors('muted');
    if (x + 5 + pen.measureText(label).width < scale.width) pen.fillText(label, x + 5, 8);
  }
}

function paintStages(pen: Pen, boxes: Box<StageSpan>[], colors: Palette): void {
  for (const { item, x, y, width, height } of boxes) {
    pen.fillStyle = colors('band');
    pen.fillRect(x, y, width, height);
    if (height < 12 || width < 12) continue;
    const labels = [`Stage ${item.stage}  ${item.title}`, `Stage ${item.stage}`, `${item.stage}`];
    const label = labels.find((text) => pen.measureText(text).width + 8 < width) ?? '';
    pen.fillStyle = colors('text');
    pen.fillText(label, x + 5, y + height / 2);
  }
}

function paintAttempts(pen: Pen, boxes: Box<AttemptRecord>[], colors: Palette): void {
  for (const look of Object.keys(LOOKS)) {
    const own = boxes.filter((box) => lookOf(box.item) === look);
    const least = look === 'task' ? 0 : MIN_NOTABLE_SIZE;
    for (const { item, x, y, width, height } of own) {
      // Lanes thinner than a pixel overlap: see-through, they show how many tasks there are and hide no others.
      pen.globalAlpha = look === 'task' ? Math.min(1, Math.max(0.05, height)) : 1;
      pen.fillStyle = colors(look === 'task' && item.stage % 2 === 1 ? 'task-alternate' : look);
      pen.fillRect(x, Math.round(y), Math.max(least, width), Math.max(least, 1, Math.round(height)));
    }
    pen.globalAlpha = 1;
    pen.fillStyle = colors('cold');
    for (const { item, x, y, width, height } of own) {
      if (item.coldStart)
        pen.fillRect(x, Math.round(y), Math.min(COLD_MARK_WIDTH, width / 2), Math.max(1, Math.round(height)));
    }
  }
}
