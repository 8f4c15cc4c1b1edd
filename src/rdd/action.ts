import { type Node, parentsFirst } from '../plan/lineage.ts';
import { type Blueprint, Builder, type Planning } from './blueprint.ts';
import type { Driver } from './driver.ts';
import { writeCheckpoint } from './output.ts';

/** `inspect` runs only the passes that settle partition counts, and `describe` runs nothing. */
export type ActionMode = 'run' | 'inspect' | 'describe';

/** One call of an action. Making it captures the user's values; `perform` builds the lineage and runs it. */
export class Action {
  private readonly planning: Planning;
  private readonly unpins: (() => void)[] = [];
  private readonly built: Promise<Node>;

  /** `blueprint` is the action's own: its parent is the RDD. */
  constructor(
    driver: Driver,
    private readonly blueprint: Blueprint,
    private readonly mode: ActionMode,
  ) {
    const blueprints = parentsFirst(blueprint, unsettledParents);
    const cargo = blueprints.flatMap(({ stored, recipe }) => (stored ? [] : [recipe.cargo, recipe.placement]));
    this.planning = {
      driver,
      capture: driver.capture(cargo.filter((item) => typeof item === 'object')),
      isDry: mode === 'describe' || driver.host.explain !== undefined,
      pin: (set, unset) => {
        if (mode !== 'run') return;
        set();
        this.unpins.push(unset);
      },
    };
    const nodes = new Map<Blueprint, Promise<Node>>();
    for (const each of blueprints) nodes.set(each, this.start(each, nodes));
    this.built = nodes.get(blueprint) as Promise<Node>;
    // `perform` reports the failure, and an iterator that nobody reads never calls it.
    this.built.catch(() => undefined);
  }

  async perform<R>(body: (at: Builder) => R | Promise<R>): Promise<R> {
    try {
      return await body(new Builder(this.planning, this.blueprint, [await this.built]));
    } catch (error) {
      // The driver may mend a captured value and try again. Stages whose values stay the same are still reused.
      for (const unpin of this.unpins.splice(0)) unpin();
      throw error;
    }
  }

  /** Each blueprint waits only for its own parents, so the planning passes of separate branches run side by side. */
  private start(blueprint: Blueprint, nodes: Map<Blueprint, Promise<Node>>): Promise<Node> {
    const { storage, stored, building, shuffles } = blueprint;
    if (stored && blueprint.isStored) return Promise.resolve(stored);
    const parents = (stored ? [] : blueprint.parents).map(
      (parent, side) => shuffles[side]?.parent ?? (nodes.get(parent) as Promise<Node>),
    );
    const node = Promise.all([Promise.all(parents), building]).then(([built]) =>
      this.build(new Builder(this.planning, blueprint, built), storage, blueprint.stored ?? stored),
    );
    blueprint.building = node.catch(() => undefined);
    return node;
  }

  private async build(at: Builder, storage: Blueprint['storage'], stored: Node | undefined): Promise<Node> {
    const { blueprint } = at;
    if (stored && blueprint.isStored) return stored;
    const node = stored ?? (await blueprint.recipe.build(at));
    if (storage === 'checkpoint' && this.mode === 'run' && !this.planning.isDry) {
      [blueprint.stored, blueprint.checkpointUrl] = await writeCheckpoint(at, node);
      return blueprint.stored;
    }
    if (storage !== 'cache') return node;
    const cached = at.cache(node);
    this.planning.pin(
      () => {
        if (blueprint.storage === 'cache') blueprint.stored = cached;
      },
      () => {
        if (blueprint.stored === cached) blueprint.stored = undefined;
      },
    );
    return cached;
  }
}

function unsettledParents({ stored, parents, shuffles }: Blueprint): Blueprint[] {
  return stored ? [] : parents.filter((_, side) => !shuffles[side]);
}
