import type { Chores } from './chores.ts';
import { obtain, type StageNode } from './graph.ts';
import type { SchedulerOptions } from './options.ts';

/** One stretch of work on a stage. A stage that runs again gets a new stop marker. */
interface Spell {
  stopUrl: string;
  announcedTasks: number;
  /** The markers that its abandoned attempts watch. */
  strays: Set<string>;
}

/** Reports when stages start and end, and at the end stops the attempts that nobody waited for. */
export class StageActivity {
  readonly #options: SchedulerOptions;
  readonly #chores: Chores;
  readonly #spells = new Map<StageNode, Spell>();
  #spellCount = 0;

  constructor(options: SchedulerOptions, chores: Chores) {
    this.#options = options;
    this.#chores = chores;
  }

  /** Called before each attempt. Returns the marker that it is to watch. */
  open(node: StageNode): string {
    const { dataUrl, journal, emit, clock } = this.#options;
    const spell = obtain(this.#spells, node, () => ({
      stopUrl: `${dataUrl}/stop/${journal.generation}-${this.#spellCount++}`,
      announcedTasks: 0,
      strays: new Set<string>(),
    }));
    if (spell.announcedTasks < node.tasks.size) {
      spell.announcedTasks = node.tasks.size;
      emit({
        type: 'stage-started',
        at: clock.now(),
        stage: node.id,
        kind: node.kind,
        operators: node.kind === 'regroup' ? [{ name: 'regroup' }] : node.stage.operators,
        parents: node.parents.map((parent) => (node.kind === 'regroup' ? parent : (parent.exchange ?? parent)).id),
        tasks: node.tasks.size,
      });
    }
    return spell.stopUrl;
  }

  leftRunning(node: StageNode, stopUrl: string): void {
    this.#spells.get(node)?.strays.add(stopUrl);
  }

  /** The stages go on under another coordinator. */
  forget(): void {
    this.#spells.clear();
  }

  /** Called when none of the stage's tasks is wanted any more. */
  close(node: StageNode, ok: boolean): void {
    const spell = this.#spells.get(node);
    if (!spell) return;
    this.#spells.delete(node);
    for (const url of spell.strays) this.#chores.putMarker(url);
    this.#options.emit({ type: 'stage-ended', at: this.#options.clock.now(), stage: node.id, ok });
  }
}
