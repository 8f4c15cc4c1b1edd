import { createHash } from 'node:crypto';
import { CannotTravelError } from '../../errors.ts';
import { GraphNode, hasIdentity, type Item, type Recipe } from '../graph.ts';
import type { Cargo, Snapshot } from '../shipping.ts';
import { encodeGraph } from '../wire.ts';
import { Captured } from './captured.ts';
import { Describer, type DriverState } from './describer.ts';
import { explainFault } from './explain-fault.ts';
import { FaultSpreader } from './faults.ts';

/** A declaration that workers run again. */
interface Declaration {
  number: number;
  awaits: boolean;
  bytes: Uint8Array;
  uses: Captured[];
}

/**
 * A pack is a graph whose root has the recipes and their initialisers as its parts, the cargo as its contents,
 * and as its properties each class's name with the class, or with the reason why it cannot travel.
 */
export class GraphSnapshot implements Snapshot {
  private readonly items = new Map<unknown, Item>();
  private readonly classes: Item[];
  private readonly hasConstants: boolean;
  private readonly declarations = new Map<GraphNode | undefined, Declaration>();

  constructor(driver: DriverState, cargo: Cargo[]) {
    const describer = new Describer(driver);
    for (const { value } of cargo) if (hasIdentity(value)) this.items.set(value, describer.itemOf(value));
    const classes = [...driver.closures.classes]
      .filter(([, { prototype }]) => driver.classes.builtInBaseOf(prototype))
      .map(([name, jobClass]) => [name, describer.itemOf(jobClass) as Captured] as const);
    new FaultSpreader(describer, driver.closures).run();
    for (const { value, origin } of cargo) {
      const item = this.items.get(value);
      if (item instanceof Captured && item.fault)
        throw new CannotTravelError(explainFault(`What was given to ${origin}`, item));
    }
    this.classes = classes.flatMap(([name, node]) => [
      name,
      node.fault ? explainFault(`Instances of ${name}`, node) : node,
    ]);
    this.hasConstants = describer.nodes.some((node) => node.initialiser);
  }

  pack(cargo: Cargo[]): Uint8Array {
    const root = new GraphNode();
    root.contents = cargo.map(({ value, origin }) => {
      if (hasIdentity(value) && !this.items.has(value))
        throw new Error(`The snapshot does not hold the cargo of ${origin}.`);
      return hasIdentity(value) ? this.items.get(value) : (value as Item);
    });
    root.properties = this.classes;
    if (this.hasConstants) root.parts = this.recipesFor(root);
    return encodeGraph(root);
  }

  private recipesFor(root: GraphNode): Item[] {
    return this.groupOf(constantsReachedFrom(root)).flatMap((declaration) => {
      const group = [...new Set([declaration, ...this.groupOf(declaration.uses)])].sort(byNumber);
      const hash = createHash('sha256').update(String(declaration.number));
      for (const { bytes } of group) hash.update(bytes);
      const recipe: Recipe = {
        number: declaration.number,
        key: hash.digest('base64'),
        group: group.map(({ number }) => number),
        awaits: group.some(({ awaits }) => awaits),
      };
      return [JSON.stringify(recipe), declaration.bytes];
    });
  }

  /** The declarations of these constants, and of all that their initialisers use. */
  private groupOf(constants: Captured[]): Declaration[] {
    const group = new Set(constants.map((constant) => this.declarationOf(constant)));
    for (const { uses } of group) for (const constant of uses) group.add(this.declarationOf(constant));
    return [...group].sort(byNumber);
  }

  private declarationOf({ initialiser, parts }: Captured): Declaration {
    const known = this.declarations.get(initialiser);
    if (known) return known;
    const root = new GraphNode();
    root.contents = [initialiser];
    const awaits = initialiser?.closure?.site.awaits ?? false;
    const declaration = {
      number: parts[1] as number,
      awaits,
      bytes: encodeGraph(root),
      uses: constantsReachedFrom(root),
    };
    this.declarations.set(initialiser, declaration);
    return declaration;
  }
}

const byNumber = (a: Declaration, b: Declaration) => a.number - b.number;

function constantsReachedFrom(root: GraphNode): Captured[] {
  const reached = new Set([root]);
  for (const node of reached) node.forEachChild((child) => reached.add(child));
  return [...reached].filter((node): node is Captured => node instanceof Captured && node.initialiser !== undefined);
}
