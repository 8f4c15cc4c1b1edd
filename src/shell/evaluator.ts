import { Script } from 'node:vm';
import { type JobBundle, withHash } from '../closure/bundle.ts';
import { encodeBundle, type Unit } from '../closure/bundle-format.ts';
import { compileEntry, type Entry, moduleVariable, parseEntry } from '../closure/compile/entry.ts';
import { linkModule } from '../closure/compile/link.ts';
import type { ImportedName } from '../closure/compile/program.ts';
import { Driver } from '../closure/driver/driver.ts';
import { FanfoldError } from '../errors.ts';

/** Runs synchronous code in such a way that SIGINT ends it, however long it would have run. */
type Guard = <T>(code: () => T) => T;

const CALL = new Script('code()');

export const breakOnSigint: Guard = (code) => CALL.runInNewContext({ code }, { breakOnSigint: true });

/** Runs entries one after another as one growing job. */
export class Evaluator {
  readonly driver: Driver;
  /** What entries have declared. A name that is declared again is still the same variable. */
  readonly variables: Record<string, unknown>;
  private readonly directory: string;
  private readonly imported = new Map<string, ImportedName>();
  private readonly units: Unit[] = [];
  private bundled: JobBundle | undefined;

  constructor(api: object, directory: string) {
    this.driver = new Driver(api);
    this.variables = { ...api };
    this.directory = directory;
  }

  /** All the code so far. */
  bundle(): JobBundle {
    this.bundled ??= withHash(encodeBundle(this.units));
    return this.bundled;
  }

  /** Gives `[value]` if the entry ends with an expression, and `[]` if not. */
  async evaluate(text: string, firstLine: number, guard: Guard): Promise<[value?: unknown]> {
    const entry = await parseEntry(text, firstLine);
    for (const specifier of entry.modules) await this.load(specifier);
    for (const one of entry.imports) this.import(one);
    for (const name of entry.declared) this.imported.delete(name);
    const session = new Map(Object.keys(this.variables).map((name) => [name, this.imported.get(name)]));
    const unit = compileEntry(entry, { directory: this.directory, unit: this.units.length, session });
    return guard(() => this.run(unit));
  }

  private run(unit: Unit): Promise<[value?: unknown]> {
    this.units.push(unit);
    this.bundled = undefined;
    return this.driver.run(unit, this.variables);
  }

  private async load(specifier: string): Promise<void> {
    const variable = moduleVariable(specifier);
    if (variable in this.variables) return;
    [this.variables[variable]] = await this.run(await linkModule(specifier, this.directory, this.units.length));
  }

  private import({ name, specifier, key }: Entry['imports'][number]): void {
    const namespace = moduleVariable(specifier);
    const exported = this.variables[namespace] as Record<string, unknown>;
    if (key !== undefined && !(key in exported)) {
      throw new FanfoldError(`"${specifier}" has no export named "${key}". If that is a type, use \`import type\`.`);
    }
    this.imported.set(name, { namespace, key });
    this.variables[name] = key === undefined ? exported : exported[key];
  }
}
