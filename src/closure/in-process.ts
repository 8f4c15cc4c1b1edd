import { CannotTravelError } from '../errors.ts';
import type { ClassTable } from '../record/classes.ts';
import { decodeValue, encodeValue } from '../record/codec.ts';
import { missingClass } from './class-shapes.ts';
import { BUILT_IN_KINDS } from './graph.ts';
import type { Cargo, Receiver, Shipper } from './shipping.ts';

/** Gives one task its value. */
type Source = () => unknown;

/** Ships within one process, with no bundler: plain data is copied, and all else, functions too, is passed as it is. */
export function inProcessShipping(): { shipper: Shipper; receiver: Receiver } {
  const classes = new OrdinaryClasses();
  const sources: Source[] = [];
  const snapshot = (all: Cargo[]) => {
    const numbers = new Map(all.map(({ value }) => [value, sources.push(sourceOf(value)) - 1]));
    return { pack: (cargo: Cargo[]) => Buffer.from(JSON.stringify(cargo.map(({ value }) => numbers.get(value)))) };
  };
  const unpackNow = (packed: Uint8Array) => {
    const numbers: number[] = JSON.parse(Buffer.from(packed).toString());
    return { values: numbers.map((number) => sources[number]()), classes };
  };
  return {
    shipper: { snapshot, classes, locate, changedEnvironment: () => ({}), changedGlobals: () => [] },
    receiver: { unpack: async (packed) => unpackNow(packed), unpackNow, locate },
  };
}

function sourceOf(value: unknown): Source {
  if (typeof value !== 'object') return () => value;
  try {
    const bytes = encodeValue(value);
    return () => decodeValue(bytes);
  } catch (error) {
    if (error instanceof CannotTravelError) return () => value;
    throw error;
  }
}

/** Takes any class whose instances keep their state in properties. */
class OrdinaryClasses implements ClassTable {
  private readonly names = new Map<object, string>();
  private readonly prototypes = new Map<string, object>();

  nameOf(prototype: object): string | undefined {
    if (this.names.has(prototype) || !isOrdinary(prototype)) return this.names.get(prototype);
    const bare = prototype.constructor.name;
    const name = this.prototypes.has(bare) ? `${bare}#${this.prototypes.size}` : bare;
    this.names.set(prototype, name);
    this.prototypes.set(name, prototype);
    return name;
  }

  prototypeOf(name: string): object {
    const prototype = this.prototypes.get(name);
    if (!prototype) throw missingClass(name);
    return prototype;
  }
}

function isOrdinary(prototype: object): boolean {
  for (let link = prototype; link && !BUILT_IN_KINDS.has(link); link = Object.getPrototypeOf(link)) {
    const owner = Object.getOwnPropertyDescriptor(link, 'constructor')?.value;
    if (typeof owner !== 'function' || Reflect.get(globalThis, owner.name) === owner) return false;
    if (/\[native code\]|\.#[\w$]/.test(Function.prototype.toString.call(owner))) return false;
  }
  return true;
}

/** Where Fanfold's code is: `src/` in a checkout, `dist/` once it is built. */
const OWN_DIRECTORY = import.meta.url.replace(/(closure\/)?[^/]*$/, '').replace('file://', '');

const STACK_FRAME = /^ +at (?:.*? \()?(?:file:\/\/)?(\/.+):(\d+):\d+\)?$/gm;

function locate(error: Error): string | undefined {
  for (const [, file, line] of String(error?.stack).matchAll(STACK_FRAME)) {
    const isOwn = [OWN_DIRECTORY, decodeURI(OWN_DIRECTORY)].some((directory) => file.startsWith(directory));
    if (!isOwn && !file.includes('/node_modules/')) return `${file.slice(file.lastIndexOf('/') + 1)}:${line}`;
  }
  return undefined;
}
