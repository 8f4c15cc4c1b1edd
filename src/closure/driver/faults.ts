import { type GraphNode, Kind } from '../graph.ts';
import { type Captured, refusalOf } from './captured.ts';
import type { Closures, Constant } from './closures.ts';
import type { Describer } from './describer.ts';
import { dataEntries } from './foreign-index.ts';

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
  private methods: Map<unknown, Constant> | undefined;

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
      else if (node.initialiser) this.link(node, node.initialiser);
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
    if (node.initialiser || refusalOf(node)?.driverOnly) return false;
    const constant = this.closures.constants.get(node.value) ?? this.methodOf(node);
    if (!constant) return false;
    const { initialiser } = this.describer.describeConstant(node, constant);
    this.describer.finish();
    this.linkNewNodes();
    if (initialiser) this.link(node, initialiser);
    // The constant itself must be the one that the method belongs to, not a copy.
    for (const holder of (constant.method && this.holders.get(node)) || []) {
      const held = this.closures.constants.get(holder.value);
      if (held?.number === constant.number && held.index === constant.index) this.blame(holder, node);
    }
    return true;
  }

  /** Finds a function that a package or Node made for one constant, as in `map(schema.parse)`. */
  private methodOf({ kind, value }: Captured): Constant | undefined {
    if (kind !== Kind.foreign) return undefined;
    this.methods ??= new Map(
      [...this.closures.constants].flatMap(([holder, constant]) =>
        methodsOf(holder).map(([method, callable]) => [callable, { ...constant, method }] as const),
      ),
    );
    return this.methods.get(value);
  }
}

function methodsOf(holder: unknown): [string, unknown][] {
  if (holder instanceof Intl.Collator) return [['compare', holder.compare]];
  if (holder instanceof Intl.NumberFormat || holder instanceof Intl.DateTimeFormat) return [['format', holder.format]];
  const isSearchable = typeof holder !== 'symbol' && !Array.isArray(holder) && !ArrayBuffer.isView(holder);
  return isSearchable ? dataEntries(holder as object).filter(([, value]) => typeof value === 'function') : [];
}
