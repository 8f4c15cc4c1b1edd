import type { JobEvent } from '../events.ts';
import { taskLabel } from '../wording.ts';
import type { Colors } from './style.ts';

/** What was printed, with its line ends. A task's lines are labelled; the driver's are as it wrote them. */
export function logText({ lines, task }: Extract<JobEvent, { type: 'log' }>, colors?: Colors): string {
  const name = task && `[${taskLabel(task)}]`;
  const label = name ? `${colors?.dim(name) ?? name} ` : '';
  return lines.map((line) => `${label}${line}\n`).join('');
}
