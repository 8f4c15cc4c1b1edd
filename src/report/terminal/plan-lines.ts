import type { Stage } from '../../plan/stage.ts';
import { plural } from '../wording.ts';
import { alignColumns, type Colors, oneLine } from './style.ts';

/** The stages that lead to `last`, each after those that it reads. */
export function planLines(last: Stage, colors: Colors): string[] {
  const ids = numberStages(last);
  const stages = [...ids.keys()];
  const shuffles = stages.filter((stage) => stage.kind === 'shuffle').length;
  const tasks = stages.reduce((sum, stage) => sum + stage.partitions, 0);
  return [
    ...stages.flatMap((stage) => stageLines(stage, ids, colors)),
    `${plural(stages.length, 'stage')}, ${plural(shuffles, 'shuffle')}, ${plural(tasks, 'task')}.`,
  ];
}

/** Without recursion, as a chain of stages may be thousands deep. */
function numberStages(last: Stage): Map<Stage, number> {
  const ids = new Map<Stage, number>();
  const path = [{ stage: last, next: 0 }];
  for (let step = path.at(-1); step; step = path.at(-1)) {
    const parent = step.stage.parents[step.next++];
    if (!parent) {
      ids.set(step.stage, ids.size);
      path.pop();
    } else if (!ids.has(parent)) path.push({ stage: parent, next: 0 });
  }
  return ids;
}

function stageLines(stage: Stage, ids: Map<Stage, number>, colors: Colors): string[] {
  const parents = stage.parents.map((parent) => ids.get(parent)).join(', ');
  const reads = parents && `, reading ${stage.parents.length === 1 ? 'stage' : 'stages'} ${parents}`;
  const operators = stage.operators.map(({ name, site = '' }) => [oneLine(name), colors.dim(oneLine(site))]);
  const output = {
    shuffle: colors.yellow(`shuffle into ${plural(stage.blocks, 'partition')}`),
    cache: colors.cyan('cached'),
    result: colors.green('result'),
  }[stage.kind];
  return [
    `${colors.bold(`Stage ${ids.get(stage)}`)}: ${plural(stage.partitions, 'task')}${reads}`,
    ...alignColumns(operators).map((line) => `  ${line}`),
    `  → ${output}`,
    '',
  ];
}
