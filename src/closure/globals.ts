/* What a job has set on `globalThis` or on a built-in, which tasks must see as the driver does. */
import { BUILT_IN_KINDS } from './graph.ts';

/** Without a descriptor, the property was deleted. */
export type GlobalChange = [holder: string, key: string, descriptor: PropertyDescriptor | undefined];

const CLASSES = [Function, Promise, Symbol, URL, ...[...BUILT_IN_KINDS.keys()].map((kind) => kind.constructor)];

/** Each process keeps its own `console` and `process`, and its own settings for stack traces on `Error`. */
export const HOLDERS = new Map<string, object>([
  ...Object.entries({ globalThis, Math, JSON, Reflect, Intl }),
  ...CLASSES.filter((owner) => owner !== Error).map((owner) => [owner.name, owner] as const),
  ...CLASSES.map((owner) => [`${owner.name}.prototype`, owner.prototype] as const),
]);

/** Gives a function that undoes them. */
export function applyGlobals(changes: GlobalChange[]): () => void {
  const before = changes.map(([holder, key]): GlobalChange => [holder, key, descriptorAt(holder, key)]);
  changes.forEach(apply);
  return () => before.forEach(apply);
}

export function descriptorAt(holder: string, key: string): PropertyDescriptor | undefined {
  return Object.getOwnPropertyDescriptor(HOLDERS.get(holder), key);
}

function apply([name, key, descriptor]: GlobalChange): void {
  const holder = HOLDERS.get(name) as object;
  // A property that could not be taken off again would stay for the worker's next task.
  if (descriptor) Object.defineProperty(holder, key, { ...descriptor, configurable: true });
  else Reflect.deleteProperty(holder, key);
}
