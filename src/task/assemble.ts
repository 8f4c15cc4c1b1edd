import { type FlowOperation, isPartitionOperation, isSource, isSummary } from '../plan/operation.ts';
import type { Step } from '../plan/program.ts';
import type { Flow } from './flow.ts';
import { linkOf } from './links.ts';
import { partitionFlow } from './partition-steps.ts';
import type { Call, Scope } from './scope.ts';
import { sourceFlow } from './sources.ts';
import { summaryFlow } from './summaries.ts';

export function callOf<Op>(step: Step<Op>, cargo: unknown[]): Call<Op> {
  const origin = step.site ? `${step.operator} at ${step.site}` : step.operator;
  return { ...step, args: step.args < 0 ? [] : (cargo[step.args] as unknown[]), origin };
}

/** The flow that feeds a program's root. It is put together from the leaves, without recursion. */
export function assemble(steps: Step[], cargo: unknown[], scope: Scope): Flow {
  const flows = new Array<Flow>(steps.length);
  for (let position = steps.length - 1; position > 0; position--) {
    const step = steps[position] as Step<FlowOperation>;
    flows[position] = flowOf(
      callOf(step, cargo),
      step.inputs.map((input) => flows[input]),
      scope,
    );
  }
  return flows[1];
}

function flowOf(call: Call<FlowOperation>, inputs: Flow[], scope: Scope): Flow {
  const { op } = call;
  if (isSource(op)) return sourceFlow({ ...call, op }, scope);
  if (isSummary(op)) return summaryFlow({ ...call, op }, inputs, scope);
  if (isPartitionOperation(op)) return partitionFlow({ ...call, op }, inputs, scope);
  return inputs[0].through(linkOf({ ...call, op }));
}
