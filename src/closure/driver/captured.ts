import { GraphNode } from '../graph.ts';
import type { Closure } from './closures.ts';

/** Why a value cannot travel. */
export interface Refusal {
  /** Completes a sentence that starts with the value's name. */
  reason: string;
  /** It belongs to the driver, so that no initialiser could stand in for it. */
  driverOnly?: boolean;
}

/** A node as the driver knows it. */
export class Captured extends GraphNode {
  readonly value: unknown;
  closure?: Closure;
  /** Its own refusal, or the node through which it reaches one. */
  fault?: Refusal | Captured;
  /** For a constant that workers make afresh. */
  initialiser?: Captured;

  constructor(value: unknown) {
    super();
    this.value = value;
  }
}

/** Where a node's fault began. */
export function refusalOf(node: Captured): Refusal | undefined {
  let { fault } = node;
  while (fault instanceof Captured) fault = fault.fault;
  return fault;
}
