import { FanfoldError } from '../../errors.ts';
import type { Unit } from '../bundle-format.ts';
import { asWritten, LoadedUnit, locateIn } from '../loaded-unit.ts';
import type { Cargo, Shipper, Snapshot } from '../shipping.ts';
import { Closures } from './closures.ts';
import { DriverClasses } from './driver-classes.ts';
import { ForeignIndex } from './foreign-index.ts';
import { GlobalWatch } from './global-watch.ts';
import { GraphSnapshot } from './snapshot.ts';

type UnitBody = (session: object) => Promise<[value?: unknown]>;

/** Runs a job's units, and ships what they make. */
export class Driver implements Shipper {
  readonly classes: DriverClasses;
  private readonly api: object;
  private readonly units: LoadedUnit[] = [];
  private readonly closures = new Closures();
  private readonly foreign = new ForeignIndex(this.units);
  private readonly globals = new GlobalWatch();
  private readonly firstEnvironment = { ...process.env };

  constructor(api: object) {
    this.api = api;
    this.classes = new DriverClasses(this.closures, api);
  }

  /** Gives the default export, or the last value of a shell's entry, in an array so that a promise stays one. */
  run(unit: Unit, session: object = {}): Promise<[value?: unknown]> {
    const loaded = new LoadedUnit(unit, 'driver', this.api, (loader) => this.globals.ignoring(loader));
    this.globals.addCode(unit.text('driver'));
    const hooks = this.closures.hooksFor(this.units.push(loaded) - 1, unit.outline.sites);
    loaded.import('fanfold');
    return loaded.evaluate<UnitBody>({ ...hooks, importNames: importNames.bind(undefined, loaded) })(session);
  }

  snapshot(cargo: Cargo[]): Snapshot {
    const { units, closures, classes, foreign } = this;
    foreign.update();
    return new GraphSnapshot({ units, closures, classes, foreign }, cargo);
  }

  changedEnvironment(): Record<string, string | undefined> {
    const names = Object.keys({ ...this.firstEnvironment, ...process.env });
    const changed = names.filter((name) => process.env[name] !== this.firstEnvironment[name]);
    return Object.fromEntries(changed.map((name) => [name, process.env[name]]));
  }

  changedGlobals(): Cargo[] {
    return this.globals.changes();
  }

  locate(error: Error): string | undefined {
    return locateIn(this.units, error);
  }
}

async function importNames(unit: LoadedUnit, specifier: string, names: string[], place: string): Promise<unknown> {
  const namespace = (await unit.import(specifier)) as object;
  const missing = names.find((name) => !(name in namespace));
  if (missing === undefined) return namespace;
  throw new FanfoldError(`${place}: "${asWritten(specifier)}" has no export named "${missing}".`);
}
