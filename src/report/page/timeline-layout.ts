/** Milliseconds from the start of the job. */
export interface Span {
  startMs: number;
  durationMs: number;
}

export interface Box<T> {
  item: T;
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Scale {
  range: Span;
  width: number;
}

const MIN_BAR_WIDTH = 1.5;

export function endOf(span: Span): number {
  return span.startMs + span.durationMs;
}

export function xOf(ms: number, { range, width }: Scale): number {
  return ((ms - range.startMs) / range.durationMs) * width;
}

/** Puts each span that is in view in the first lane that is free, so the lanes count what ran at once. */
export function stack<T extends Span>(
  spans: T[],
  scale: Scale,
  room: { top: number; maxHeight: number; maxLaneHeight: number },
): { boxes: Box<T>[]; lanes: number; bottom: number } {
  const visible = spans.filter((span) => endOf(span) >= scale.range.startMs && span.startMs <= endOf(scale.range));
  const freeAt: number[] = [];
  const placed = visible
    .sort((a, b) => a.startMs - b.startMs)
    .map((item) => {
      const free = freeAt.findIndex((ms) => ms <= item.startMs);
      const lane = free < 0 ? freeAt.length : free;
      freeAt[lane] = endOf(item);
      return { item, lane };
    });
  const laneHeight = Math.min(room.maxLaneHeight, room.maxHeight / Math.max(1, freeAt.length));
  const gap = laneHeight > 4 ? Math.min(3, laneHeight / 5) : 0;
  const boxes = placed.map(({ item, lane }) => {
    const x = Math.max(0, xOf(item.startMs, scale));
    const width = Math.max(MIN_BAR_WIDTH, Math.min(scale.width, xOf(endOf(item), scale)) - x - 1);
    return { item, x, y: room.top + lane * laneHeight, width, height: laneHeight - gap };
  });
  return { boxes, lanes: freeAt.length, bottom: room.top + freeAt.length * laneHeight };
}

/** Round times about a hundred pixels apart. */
export function ticks({ range, width }: Scale): { ms: number; label: string }[] {
  const wanted = Math.max(1, (range.durationMs * 100) / width);
  const [unitMs, unit] = wanted > 30_000 ? [60_000, 'min'] : endOf(range) >= 2000 ? [1000, 's'] : [1, 'ms'];
  const power = unitMs * 10 ** Math.floor(Math.log10(wanted / unitMs));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= wanted) ?? 10);
  const first = Math.ceil(range.startMs / step);
  return Array.from({ length: Math.floor(endOf(range) / step) - first + 1 }, (_, index) => {
    const ms = (first + index) * step;
    return { ms, label: `${Number((ms / unitMs).toFixed(3))} ${unit}` };
  });
}

/** The box under a point, or the nearest within a few pixels: at 10,000 tasks most are thinner than a pixel. */
export function boxNear<T>(boxes: Box<T>[], x: number, y: number, reach: number): Box<T> | undefined {
  let nearest: Box<T> | undefined;
  let least = reach;
  for (const box of boxes) {
    const distance = Math.max(0, box.x - x, x - box.x - box.width) + Math.max(0, box.y - y, y - box.y - box.height);
    if (distance <= least) [nearest, least] = [box, distance];
  }
  return nearest;
}
