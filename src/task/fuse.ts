import { type FullBatch, PairBatch } from '../record/batch.ts';
import { notAPair, notAwaited, notIterable } from './misuse.ts';
import type { UserFunction } from './scope.ts';

/** Records in memory, or an iterable that makes them as they are asked for. */
export type Batch = FullBatch | Iterable<unknown>;

/** One record-at-a-time step of a fused loop. */
export interface Link {
  kind:
    | 'map'
    | 'flatMap'
    | 'filter'
    | 'keyBy'
    | 'mapValues'
    | 'flatMapValues'
    | 'withValue'
    | 'filterKeys'
    | 'keys'
    | 'values'
    | 'pairs';
  f?: UserFunction;
  origin: string;
}

export interface RowSink {
  add(record: unknown): void;
}

export interface PairSink {
  /** Who is to blame for a record that is no pair. */
  origin: string;
  addPair(key: unknown, value: unknown): void;
}

export type Sink = RowSink | PairSink;

type Head = 'rows' | 'pairs' | 'iterable';
type Tail = 'add' | 'addPair' | 'yield';
type Loop = (batch: Batch) => Iterable<unknown>;
type LoopMaker = (links: Link[], sink: Sink | undefined, errors: typeof ERRORS) => Loop;

const ERRORS = { notAPair, notAwaited, notIterable };
const MOST_LOOPS = 500;
const compiled = new Map<string, LoopMaker>();
let loopCount = 0;

/** Gives a function that runs a batch through the links and into the sink. */
export function pushLoop(links: Link[], sink: Sink): (batch: Batch) => void {
  return loopFor(links, sink, 'addPair' in sink ? 'addPair' : 'add');
}

export function pushAll(batches: Iterable<Batch>, sink: Sink): void {
  const run = pushLoop([], sink);
  for (const batch of batches) run(batch);
}

/** Gives a function that runs a batch through the links only as far as its result is read. */
export function pullLoop(links: Link[]): Loop {
  return loopFor(links, undefined, 'yield');
}

function loopFor(links: Link[], sink: Sink | undefined, tail: Tail): Loop {
  const loops: Partial<Record<Head, Loop>> = {};
  return (batch) => {
    const head = batch instanceof PairBatch ? 'pairs' : Array.isArray(batch) ? 'rows' : 'iterable';
    loops[head] ??= compile(links, head, tail, sink)(links, sink, ERRORS);
    return loops[head](batch);
  };
}

/**
 * V8 inlines a call only where it has always seen the same function, so each distinct chain of functions gets its own
 * copy of the loop. Tasks with the same chain share one, and with it the optimised code.
 */
function compile(links: Link[], head: Head, tail: Tail, sink: Sink | undefined): LoopMaker {
  const key = [
    head,
    tail,
    sink?.constructor.name,
    ...links.map(({ kind, f }) => `${kind} ${f && Function.prototype.toString.call(f)}`),
  ].join('\0');
  let maker = compiled.get(key);
  if (!maker) {
    if (compiled.size >= MOST_LOOPS) compiled.clear();
    // The comment keeps V8's own cache from handing back an equal loop's code and feedback.
    maker = new Function('links', 'sink', 'errors', `${sourceOf(links, head, tail)} // ${loopCount++}`) as LoopMaker;
    compiled.set(key, maker);
  }
  return maker;
}

function sourceOf(links: Link[], head: Head, tail: Tail): string {
  const body = new LoopBody(head);
  for (const [i, { kind }] of links.entries()) body.link(kind, `f${i}`, `links[${i}].origin`);
  return `'use strict';
    ${links.map((_, i) => `const f${i} = links[${i}].f;`).join(' ')}
    return function${tail === 'yield' ? '*' : ''} fused(batch) { ${body.end(tail)} };`;
}

/** The text of a loop. The current record is held as one variable, or as a key and a value, whichever came last. */
class LoopBody {
  private readonly lines: string[] = [];
  private depth = 1;
  private variables = 0;
  private record: string | [key: string, value: string];

  constructor(head: Head) {
    this.record = head === 'pairs' ? ['k', 'v'] : 'x';
    if (head === 'iterable') this.lines.push('for (const x of batch) {');
    else if (head === 'rows') this.lines.push('for (let i = 0; i < batch.length; i++) { const x = batch[i];');
    else
      this.lines.push(
        'const { keys, values } = batch; for (let i = 0; i < keys.length; i++) { const k = keys[i], v = values[i];',
      );
  }

  link(kind: Link['kind'], f: string, origin: string): void {
    if (kind === 'map') this.record = this.declare(`${f}(${this.row()})`);
    else if (kind === 'flatMap') this.record = this.each(`${f}(${this.row()})`, origin);
    else if (kind === 'filter') this.keepIf(`${f}(${this.row()})`, origin);
    else if (kind === 'keyBy') this.record = [this.declare(`${f}(${this.row()})`), this.row()];
    else if (kind === 'withValue') this.record = [this.row(), this.declare(`${f}()`)];
    else this.pairLink(kind, f, origin);
  }

  private pairLink(kind: Link['kind'], f: string, origin: string): void {
    const [key, value] = this.pair(origin);
    if (kind === 'keys') this.record = key;
    else if (kind === 'values') this.record = value;
    else if (kind === 'mapValues') this.record = [key, this.declare(`${f}(${value})`)];
    else if (kind === 'flatMapValues') this.record = [key, this.each(`${f}(${value})`, origin)];
    else if (kind === 'filterKeys') this.keepIf(`${f}(${key})`, origin);
  }

  end(tail: Tail): string {
    if (tail === 'addPair') this.lines.push(`sink.addPair(${this.pair('sink.origin')});`);
    else this.lines.push(tail === 'add' ? `sink.add(${this.row()});` : `yield ${this.row()};`);
    return this.lines.join('\n') + '}'.repeat(this.depth);
  }

  private declare(expression: string): string {
    const name = `t${this.variables++}`;
    this.lines.push(`const ${name} = ${expression};`);
    return name;
  }

  private row(): string {
    if (typeof this.record !== 'string') this.record = this.declare(`[${this.record}]`);
    return this.record;
  }

  private pair(origin: string): [string, string] {
    const { record } = this;
    if (typeof record !== 'string') return record;
    this.lines.push(
      `if (!Array.isArray(${record}) || ${record}.length !== 2) throw errors.notAPair(${origin}, ${record});`,
    );
    this.record = [this.declare(`${record}[0]`), this.declare(`${record}[1]`)];
    return this.record;
  }

  private each(call: string, origin: string): string {
    const items = this.declare(call);
    const item = `t${this.variables++}`;
    this.lines.push(`if (${items}?.[Symbol.iterator] === undefined) throw errors.notIterable(${origin}, ${items});`);
    this.lines.push(`for (const ${item} of ${items}) {`);
    this.depth++;
    return item;
  }

  private keepIf(call: string, origin: string): void {
    const keep = this.declare(call);
    this.lines.push(`if (!${keep}) continue;`);
    this.lines.push(`if (${keep} !== true && ${keep} instanceof Promise) throw errors.notAwaited(${origin});`);
  }
}
