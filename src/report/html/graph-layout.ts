interface GraphStage {
  id: number;
  parents: number[];
}

export interface PlacedStage<S> {
  stage: S;
  column: number;
  row: number;
  parents: PlacedStage<S>[];
}

/** Splits stages into groups that share no data, and places each group's stages on a grid. */
export function layOut<S extends GraphStage>(stages: S[]): PlacedStage<S>[][] {
  const placed = new Map(
    stages.map((stage) => [stage.id, { stage, column: 0, row: 0, parents: [] } as PlacedStage<S>]),
  );
  const children = new Map([...placed.values()].map((node) => [node, [] as PlacedStage<S>[]]));
  for (const node of placed.values()) {
    node.parents = node.stage.parents.flatMap((id) => placed.get(id) ?? []);
    for (const parent of node.parents) children.get(parent)?.push(node);
  }
  assignColumns(children);
  const groups = connectedGroups(children);
  for (const group of groups) assignRows(group);
  return groups;
}

type Children<S> = Map<PlacedStage<S>, PlacedStage<S>[]>;

/** Each stage goes right of all its parents, and an input stage directly left of its first reader. */
function assignColumns<S>(children: Children<S>): void {
  const waitingFor = new Map([...children.keys()].map((node) => [node, node.parents.length]));
  const inputs = [...children.keys()].filter((node) => node.parents.length === 0);
  const ready = [...inputs];
  for (const node of ready) {
    for (const child of children.get(node) ?? []) {
      child.column = Math.max(child.column, node.column + 1);
      const left = (waitingFor.get(child) ?? 0) - 1;
      waitingFor.set(child, left);
      if (left === 0) ready.push(child);
    }
  }
  for (const input of inputs) {
    const nearest = children.get(input)?.reduce((least, child) => Math.min(least, child.column), Infinity) ?? Infinity;
    if (nearest < Infinity) input.column = nearest - 1;
  }
}

function connectedGroups<S extends GraphStage>(children: Children<S>): PlacedStage<S>[][] {
  const unseen = new Set(children.keys());
  const groups: PlacedStage<S>[][] = [];
  for (const first of unseen) {
    unseen.delete(first);
    const group = [first];
    for (const node of group) {
      for (const next of [...node.parents, ...(children.get(node) ?? [])]) if (unseen.delete(next)) group.push(next);
    }
    groups.push(group.sort((a, b) => a.stage.id - b.stage.id));
  }
  return groups;
}

function assignRows<S>(group: PlacedStage<S>[]): void {
  const filled: number[] = [];
  for (const node of group) {
    node.row = filled[node.column] ?? 0;
    filled[node.column] = node.row + 1;
  }
}
