import type { AnyNode } from 'acorn';
import type { PlaceTable } from '../bundle-format.ts';
import { lastAtOrBefore } from '../places.ts';
import type { Origins } from './origins.ts';
import { childrenOf, type Range } from './syntax.ts';

/** New text, a node to print by the rules, or a range to copy as it is. */
export type Piece = string | AnyNode | Range;

/** What to print in a node's place, or `undefined` to keep it. */
type Rule = (node: AnyNode) => Piece[] | undefined;

/** The node's own text, or the part of it in `range`, with its children left to the rules. */
export function piecesOf(node: AnyNode, { start, end }: Range = node): Piece[] {
  const pieces: Piece[] = [];
  let at = start;
  for (const child of childrenOf(node)) {
    if (child.start < start || child.end > end) continue;
    pieces.push({ start: at, end: child.start }, child);
    at = child.end;
  }
  pieces.push({ start: at, end });
  return pieces;
}

/** Writes code from pieces of other code, and remembers the `file:line` of each. */
export class Printer {
  text = '';
  readonly places: PlaceTable = { offsets: [], places: [] };
  private readonly source: { code: string; origins: Origins };

  constructor(source: { code: string; origins: Origins }) {
    this.source = source;
  }

  print(pieces: Piece[], rule: Rule = () => undefined): void {
    const pending = pieces.toReversed();
    for (let piece = pending.pop(); piece !== undefined; piece = pending.pop()) {
      if (typeof piece === 'string') {
        this.text += piece;
      } else if ('type' in piece) {
        this.mark(piece.start, 0);
        for (const inner of (rule(piece) ?? piecesOf(piece)).toReversed()) pending.push(inner);
      } else {
        this.copy(piece);
      }
    }
  }

  private copy({ start, end }: Range): void {
    const { offsets } = this.source.origins;
    this.mark(start, 0);
    for (let next = lastAtOrBefore(offsets, start) + 1; offsets[next] < end; next++) {
      this.mark(offsets[next], offsets[next] - start);
    }
    this.text += this.source.code.slice(start, end);
  }

  private mark(sourceOffset: number, ahead: number): void {
    const place = this.source.origins.placeAt(sourceOffset) ?? '';
    if (place === this.places.places.at(-1)) return;
    this.places.offsets.push(this.text.length + ahead);
    this.places.places.push(place);
  }
}
