import type { ClassTable } from '../../record/classes.ts';
import type { Unit } from '../bundle-format.ts';
import { apiClasses, type Callable } from '../class-shapes.ts';
import { LoadedUnit, locateIn } from '../loaded-unit.ts';
import type { Receiver, Revivers, Unpacked } from '../shipping.ts';
import { GraphReader } from '../wire.ts';
import { Constants } from './constants.ts';
import { ReusableData } from './reuse.ts';
import { Revival } from './revival.ts';
import { ClassNames, TaskClasses } from './task-classes.ts';

const SMALLEST_REUSED = 16_384;

export class BundleReceiver implements Receiver {
  private readonly units: LoadedUnit[];
  private readonly names: ClassNames;
  private readonly constants = new Map<string, unknown[]>();
  private readonly reusable = new WeakMap<Uint8Array, ReusableData>();

  constructor(units: Unit[], api: object) {
    this.units = units.map((unit) => new LoadedUnit(unit, 'task', api));
    this.names = new ClassNames(apiClasses(api));
  }

  async preload(): Promise<void> {
    for (const unit of this.units) await unit.preload();
  }

  async unpack(packed: Uint8Array, revivers: Revivers, shared?: ClassTable): Promise<Unpacked> {
    const reused = shared && this.reuse(packed, shared);
    if (reused) return reused;
    const { constants, finish } = this.open(packed, revivers, shared);
    await constants.prepare();
    return finish();
  }

  unpackNow(packed: Uint8Array, revivers: Revivers, shared: ClassTable): Unpacked {
    return this.reuse(packed, shared) ?? this.open(packed, revivers, shared).finish();
  }

  private reuse(packed: Uint8Array, classes: ClassTable): Unpacked | undefined {
    const reusable = this.reusable.get(packed);
    return reusable?.isUnchanged() ? { values: reusable.values, classes } : undefined;
  }

  private open(packed: Uint8Array, revivers: Revivers, shared: ClassTable | undefined) {
    const { units, names } = this;
    const pack = new GraphReader(packed);
    const hasConstants = pack.partsAt(0) < pack.contentsAt(0);
    const onClass = (name: string, jobClass: Callable) => {
      names.add(name, jobClass);
      if (hasConstants) names.join(jobClass);
    };
    const constants = new Constants(pack, this.constants, { units, revivers, onClass });
    const revival = new Revival(pack, {
      units,
      revivers,
      onClass,
      constant: (declaration, index) => constants.valuesOf(declaration)[index],
      existingClass: shared instanceof TaskClasses ? (name) => shared.classNamed(name) : undefined,
    });
    const finish = (): Unpacked => {
      const start = pack.contentsAt(0);
      const values = Array.from({ length: pack.propertiesAt(0) - start }, (_, index) => revival.revive(start + index));
      const objects = shared && packed.length >= SMALLEST_REUSED ? revival.dataObjects() : undefined;
      if (objects) this.reusable.set(packed, new ReusableData(values, objects));
      return { values, classes: shared ?? new TaskClasses(pack, revival, names) };
    };
    return { constants, finish };
  }

  locate(error: Error): string | undefined {
    return locateIn(this.units, error);
  }
}
