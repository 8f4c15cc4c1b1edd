import { Flag, type GraphNode, Kind } from '../graph.ts';
import { Captured } from './captured.ts';
import type { Closures } from './closures.ts';
import type { Describer } from './describer.ts';

/**
 * Passes each fault on to all that reaches it. A fault stops at a module-level constant, which workers then make afresh,
 * unless its initialiser cannot travel either.
 */
export class FaultSpreader {
  private readonly describer: Describer;
  private readonly closures: Closures;
  private readonly holders = new Map<GraphNode, Captured[]>();
  private readonly spread = new Set<GraphNode>();
  private readonly queue: Captured[] = [];
  private linked = 0;

  constructor(describer: Describer, closures: Closures) {
    this.describer = describer;
    this.closures = closures;
  }

  run(): void {
    this.describer.finish();
    if (!this.describer.nodes.some((node) => node.fault)) return;
    this.linkNewNodes();
    for (const node of this.queue) {
      if (this.remake(node)) continue;
      this.spread.add(node);
      for (const holder of this.holders.get(node) ?? []) this.blame(holder, node);
    }
  }

  private linkNewNodes(): void {
    const { nodes } = this.describer;
    for (; this.linked < nodes.length; this.linked++) {
      const node = nodes[this.linked];
      if (node.fault) this.queue.push(node);
      else node.forEachChild((child) => this.link(node, child as Captured));
    }
  }

  private link(holder: Captured, child: Captured): void {
    if (this.spread.has(child)) this.blame(holder, child);
    else if (!this.holders.get(child)?.push(holder)) this.holders.set(child, [holder]);
  }

  private blame(holder: Captured, child: Captured): void {
    if (holder.fault || (holder.initialiser && holder.initialiser !== child)) return;
    holder.fault = child;
    this.queue.push(holder);
  }

  private remake(node: Captured): boolean {
    const constant = this.closures.constants.get(node.value);
    if (!constant || node.initialiser || refusalOf(node).driverOnly) return false;
    node.clear();
    node.fault = undefined;
    node.kind = Kind.constant;
    node.parts = [this.closures.classNames.get(node.value as object), constant.number, constant.index];
    node.initialiser = this.describer.initialiserOf(constant.initialiser);
    this.describer.finish();
    this.linkNewNodes();
    this.link(node, node.initialiser);
    return true;
  }
}

function refusalOf(node: Captured): { reason: string; driverOnly?: boolean } {
  let { fault } = node;
  while (fault instanceof Captured) fault = fault.fault;
  return fault ?? { reason: '' };
}

const LONGEST_PATH = 120;
const MOST_STEPS = 6;

/** Tells how `subject` comes to hold something that cannot travel, by the user's own names and lines. */
export function explainFault(subject: string, start: Captured): string {
  const steps: string[] = [];
  let path = '';
  let node = start;
  for (; node.fault instanceof Captured; node = node.fault) {
    const site = node.closure?.site;
    const capture = site?.captures[node.contents.indexOf(node.fault)];
    if (capture && site?.place) {
      steps.push(`${path && `\`${shorten(path)}\`; `}${titleOf(node)} at ${site.place} uses `);
      path = capture.name;
    } else if (!capture) {
      path += stepInto(node, node.fault);
    }
  }
  const { reason, driverOnly } = refusalOf(node);
  const named = path && `\`${shorten(steps.length ? path : `value${path}`)}\``;
  const own = node.closure && `${titleOf(node)} at ${node.closure.site.place}`;
  const shown = steps.length > MOST_STEPS ? [steps[0], '…; ', ...steps.slice(1 - MOST_STEPS)] : steps;
  const lead = steps.length > 0 ? `${shown.join('')}${named}${own ? `; ${own}` : ', which'}` : own || named || 'it';
  const remedy = driverOnly || own ? '' : ` ${REMEDY}`;
  return `${subject} cannot be sent to tasks: ${lead} ${reason.replace(/\.$/, '')}.${remedy}`;
}

const REMEDY =
  'Make it inside the function, or in the initialiser of a module-level `const`, which each worker runs for itself.';

function titleOf({ closure, value }: Captured): string {
  const name = closure?.site.name;
  if (value === undefined) return `the initialiser of \`${name}\``;
  return `the ${closure?.keys ? 'class' : 'function'}${name ? ` \`${name}\`` : ''}`;
}

function shorten(path: string): string {
  return path.length > LONGEST_PATH ? `${path.slice(0, LONGEST_PATH / 2)}…${path.slice(-LONGEST_PATH / 2)}` : path;
}

function stepInto({ kind, contents, properties }: Captured, child: Captured): string {
  const index = contents.indexOf(child);
  if (index >= 0 && kind === Kind.array) return `[${index}]`;
  if (index >= 0 && kind === Kind.map && index % 2 === 1) return `.get(${keyText(contents[index - 1])})`;
  if (index >= 0) return '.keys()';
  for (let at = 0; at < properties.length; ) {
    const flags = properties[at + 1] as number;
    const end = at + (flags & Flag.accessor ? 4 : 3);
    if (properties.slice(at, end).includes(child))
      return flags & Flag.private ? '.#private' : memberText(properties[at]);
    at = end;
  }
  return '';
}

function keyText(key: unknown): string {
  if (key instanceof Captured) return '…';
  return typeof key === 'string' ? JSON.stringify(key) : String(key);
}

function memberText(key: unknown): string {
  if (key === 'prototype') return '';
  if (typeof key !== 'string' || !/^[\w$]+$/.test(key)) return `[${keyText(key)}]`;
  return `.${key.replace(/^(.*)\$ff\d+_\d+$/, '#$1')}`;
}
