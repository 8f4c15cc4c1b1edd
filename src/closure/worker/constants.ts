import { CannotTravelError } from '../../errors.ts';
import type { Recipe } from '../graph.ts';
import { GraphReader } from '../wire.ts';
import { PENDING, Revival, type Surroundings } from './revival.ts';

interface Declaration extends Recipe {
  initialiser: Uint8Array;
}

const TOO_LATE =
  "A broadcast that only a record's methods use holds a constant whose initialiser awaits. " +
  "Mention the broadcast in the operator's function too.";

type Initialiser = () => unknown[] | Promise<unknown[]>;

/** The constants of one pack that a worker makes from their initialisers. */
export class Constants {
  private readonly declarations = new Map<number, Declaration>();
  /** By `Recipe.key`, for as long as the worker lives. */
  private readonly made: Map<string, unknown[]>;
  private readonly surroundings: Omit<Surroundings, 'constant'>;
  private readonly failures = new Map<number, unknown>();

  constructor(pack: GraphReader, made: Map<string, unknown[]>, surroundings: Omit<Surroundings, 'constant'>) {
    this.made = made;
    this.surroundings = surroundings;
    for (let position = pack.partsAt(0); position < pack.contentsAt(0); position += 2) {
      const recipe: Recipe = JSON.parse(pack.plainAt(position) as string);
      this.declarations.set(recipe.number, { ...recipe, initialiser: pack.plainAt(position + 1) as Uint8Array });
    }
  }

  /** Makes those that cannot wait until they are needed. A failure counts only if they are. */
  async prepare(): Promise<void> {
    for (const declaration of this.declarations.values()) {
      if (!declaration.awaits || this.made.has(declaration.key)) continue;
      try {
        const steps = this.make(declaration);
        for (let step = steps.next(); !step.done; ) step = steps.next(await step.value());
      } catch (error) {
        this.failures.set(declaration.number, error);
      }
    }
  }

  valuesOf(number: number): unknown[] {
    if (this.failures.has(number)) throw this.failures.get(number);
    const declaration = this.declarations.get(number) as Declaration;
    if (!this.made.has(declaration.key)) {
      if (declaration.awaits) throw new CannotTravelError(TOO_LATE);
      const steps = this.make(declaration);
      for (let step = steps.next(); !step.done; ) step = steps.next(step.value() as unknown[]);
    }
    return this.made.get(declaration.key) ?? [];
  }

  /** Yields each initialiser of the group in turn. A closure in one may use a constant that is declared later. */
  private *make({ group }: Declaration): Generator<Initialiser, void, unknown[]> {
    const members = group.map((number) => this.declarations.get(number) as Declaration);
    const values = new Map(members.map(({ number, key }) => [number, this.made.get(key)]));
    const constant = (number: number, index: number) => values.get(number)?.[index] ?? PENDING;
    const revivals: Revival[] = [];
    for (const { number, initialiser } of members) {
      if (values.get(number)) continue;
      const graph = new GraphReader(initialiser);
      const revival = new Revival(graph, { ...this.surroundings, constant, outlivesTask: true });
      revivals.push(revival);
      values.set(number, yield revival.revive(graph.contentsAt(0)) as Initialiser);
      for (const earlier of revivals) earlier.settle();
    }
    for (const { number, key } of members) this.made.set(key, values.get(number) ?? []);
  }
}
