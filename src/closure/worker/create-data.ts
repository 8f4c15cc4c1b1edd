import { Kind } from '../graph.ts';

type ViewClass = new (buffer: ArrayBuffer, offset: number, length: number) => object;

/** An instance of a built-in class, still without its contents and properties. */
export function createData(kind: Kind, parts: unknown[]): object {
  const prototype = parts[0] as object | null | undefined;
  if (kind === Kind.object) return prototype === undefined ? {} : Object.create(prototype);
  const created = createBuiltIn(kind, parts);
  return prototype === undefined ? created : Object.setPrototypeOf(created, prototype);
}

function createBuiltIn(kind: Kind, [, first, second, offset, length]: unknown[]): object {
  switch (kind) {
    case Kind.array:
      return [];
    case Kind.map:
      return new Map();
    case Kind.set:
      return new Set();
    case Kind.date:
      return new Date(first as number);
    case Kind.regExp:
      return new RegExp(first as string, second as string);
    case Kind.boxed:
      return Object(first);
    case Kind.arrayBuffer:
      return new Uint8Array(first as Uint8Array).buffer;
    case Kind.view: {
      const bounds = [second as ArrayBuffer, offset as number, length as number] as const;
      return first === 'Buffer'
        ? Buffer.from(...bounds)
        : new (Reflect.get(globalThis, first as string) as ViewClass)(...bounds);
    }
    default: {
      const error = new Error();
      delete error.stack;
      return error;
    }
  }
}
