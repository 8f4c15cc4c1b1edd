import { TRAVEL } from '../closure/shipping.ts';
import { CannotTravelError } from '../errors.ts';
import type { Sink } from '../format/connector.ts';
import { Action, type ActionMode } from './action.ts';
import { Blueprint, type Builder } from './blueprint.ts';
import type { Driver } from './driver.ts';
import { save } from './output.ts';
import { Saves } from './saves.ts';

/** What every RDD is underneath: a blueprint, and the way to start an action on it. */
export abstract class Collection<T> extends Saves<T> {
  /** @internal */
  readonly driver: Driver;
  /** @internal */
  readonly blueprint: Blueprint;

  /** @internal */
  constructor(driver: Driver, blueprint: Blueprint) {
    super();
    this.driver = driver;
    this.blueprint = blueprint;
  }

  /**
   * Captures `args` and all that the lineage closes over, as they are at this moment.
   * @internal
   */
  protected start(operator: string, args: unknown[], mode: ActionMode = 'run'): Action {
    const { driver } = this;
    const label = driver.label(operator);
    const cargo = args.length > 0 ? driver.cargo(label, args) : undefined;
    return new Action(driver, new Blueprint(label, [this.blueprint], { cargo, build: (at) => at.parent }), mode);
  }

  /** @internal */
  protected act<R>(
    operator: string,
    args: unknown[],
    body: (at: Builder) => R | Promise<R>,
    mode?: ActionMode,
  ): Promise<R> {
    const result = this.start(operator, args, mode).perform(body);
    const { driver } = this;
    driver.host.onAction?.(result, driver.cargo(driver.label(operator), undefined).origin);
    return result;
  }

  protected async save(operator: string, sink: Sink): Promise<void> {
    await this.act(operator, [sink.settings], (at) => save(at, at.parent, sink, at.blueprint.recipe.cargo));
  }

  /** @internal */
  [TRAVEL](): never {
    throw new CannotTravelError(
      'it is an RDD, which only the driver can use. Join with it, or collect and broadcast it',
    );
  }
}
