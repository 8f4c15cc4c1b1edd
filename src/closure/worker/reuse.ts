import { types } from 'node:util';

type Visit = (fact: unknown) => void;

/** To list a long array's keys would cost more than all the rest. */
const LONGEST_ARRAY_WITH_KEYS = 1024;

/**
 * Revived data that a later task may have too, if no task has changed it. To look it over is much cheaper than to
 * build it again.
 */
export class ReusableData {
  readonly values: unknown[];
  private readonly objects: object[];
  private readonly facts: unknown[] = [];
  private readonly buffers: [now: ArrayBuffer, before: Uint8Array][];

  /** `objects` are all that `values` reach. */
  constructor(values: unknown[], objects: object[]) {
    this.values = values;
    this.objects = objects;
    for (const object of objects) visitFacts(object, (fact) => this.facts.push(fact));
    this.buffers = objects.filter(types.isArrayBuffer).map((buffer) => [buffer, new Uint8Array(buffer).slice()]);
  }

  isUnchanged(): boolean {
    const { facts } = this;
    let count = 0;
    let isSame = true;
    const compare: Visit = (fact) => {
      isSame &&= Object.is(fact, facts[count++]);
    };
    for (const object of this.objects) visitFacts(object, compare);
    return (
      isSame &&
      count === facts.length &&
      this.buffers.every(([now, before]) => now.byteLength === before.length && Buffer.from(now).equals(before))
    );
  }
}

function visitFacts(object: object, visit: Visit): void {
  visit(Object.isExtensible(object) && Object.getPrototypeOf(object));
  if (ArrayBuffer.isView(object)) return;
  if (Array.isArray(object)) {
    visit(object.length);
    for (let index = 0; index < object.length; index++) visit(object[index]);
    if (object.length > LONGEST_ARRAY_WITH_KEYS) return;
  } else if (object instanceof Map || object instanceof Set) {
    visit(object.size);
    object.forEach((value: unknown, key: unknown) => {
      visit(key);
      visit(value);
    });
  } else if (object instanceof Date) {
    visit(object.getTime());
  } else if (object instanceof RegExp) {
    visit(object.lastIndex);
  }
  for (const key in object) {
    visit(key);
    visit((object as Record<string, unknown>)[key]);
  }
}
