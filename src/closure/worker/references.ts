/* Values that a worker has one of, whatever task asks. */
import { CannotTravelError } from '../../errors.ts';
import { asWritten, type LoadedUnit } from '../loaded-unit.ts';

const symbols = new Map<string, symbol>();

/** A symbol has no state to leak, and must be the same in a task, its broadcasts and the worker's constants. */
export function symbolOf(description: string | undefined, number: number): symbol {
  const key = `${number} ${description}`;
  const symbol = symbols.get(key) ?? Symbol(description);
  symbols.set(key, symbol);
  return symbol;
}

export function findForeign(unit: LoadedUnit, module: string, path: string[]): unknown {
  const start = module === '' ? globalThis : unit.import(module);
  const found = path.reduce((holder, key) => (holder as Record<string, unknown> | undefined)?.[key], start);
  if (found !== undefined) return found;
  const name = [asWritten(module) || 'globalThis', ...path].join('.');
  throw new CannotTravelError(
    `A function uses ${name}, which workers lack: what the driver adds to a module does not travel.`,
  );
}

export function methodOf(constant: unknown, key: string): unknown {
  const method = (constant as Record<string, unknown>)[key];
  if (typeof method === 'function') return method;
  throw new CannotTravelError(`A function uses the method ${key} of a constant, whose initialiser does not make it.`);
}
