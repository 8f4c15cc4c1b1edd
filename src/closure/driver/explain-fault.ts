import { Flag, Kind } from '../graph.ts';
import { Captured, refusalOf } from './captured.ts';

const LONGEST_PATH = 120;
const MOST_STEPS = 6;

/** Tells how `subject` comes to hold something that cannot travel, by the user's own names and lines. */
export function explainFault(subject: string, start: Captured): string {
  const { uses, last } = trace(start);
  const steps = uses.map(({ user, path }) => `${user} uses \`${shorten(path)}\``);
  if (steps.length > MOST_STEPS) steps.splice(1, steps.length - MOST_STEPS, '…');
  const { reason = '', driverOnly = false } = refusalOf(last) ?? {};
  const told = last.closure
    ? [...steps, `${titleOf(last)} ${reason}`].join('; ')
    : `${steps.join('; ') || 'it has a value'}, which ${reason.replace(/\.$/, '')}`;
  return `${subject} cannot be sent to tasks: ${told}.${driverOnly || last.closure ? '' : ` ${REMEDY}`}`;
}

/** Each of the user's closures on the way to the refusal, with the path from its variable to the next. */
function trace(start: Captured): { uses: { user: string; path: string }[]; last: Captured } {
  const uses: { user: string; path: string }[] = [];
  let node = start;
  for (; node.fault instanceof Captured; node = node.fault) {
    const site = node.closure?.site;
    const capture = site?.captures[node.contents.indexOf(node.fault)];
    if (capture && site?.place) uses.push({ user: titleOf(node), path: capture.name });
    else if (!capture && uses.length > 0) uses[uses.length - 1].path += stepInto(node, node.fault);
  }
  return { uses, last: node };
}

const REMEDY =
  'Make it inside the function, or in the initialiser of a module-level `const`, which each worker runs for itself.';

function titleOf({ closure, value }: Captured): string {
  const { name, place } = closure?.site ?? {};
  const kind = value === undefined ? 'code that sets up' : closure?.keys ? 'class' : 'function';
  return `the ${kind}${name ? ` \`${name}\`` : ''} at ${place}`;
}

function shorten(path: string): string {
  return path.length > LONGEST_PATH ? `${path.slice(0, LONGEST_PATH / 2)}…${path.slice(-LONGEST_PATH / 2)}` : path;
}

function stepInto({ kind, contents, properties }: Captured, child: Captured): string {
  if (kind === Kind.foreign) return '';
  const index = contents.indexOf(child);
  if (index >= 0 && kind === Kind.array) return `[${index}]`;
  if (index >= 0 && kind === Kind.map && index % 2 === 1) return `.get(${keyText(contents[index - 1])})`;
  if (index >= 0) return '.keys()';
  for (let at = 0; at < properties.length; ) {
    const flags = properties[at + 1] as number;
    const end = at + (flags & Flag.accessor ? 4 : 3);
    if (properties.slice(at, end).includes(child))
      return flags & Flag.private ? '.#private' : memberText(properties[at]);
    at = end;
  }
  return '';
}

function keyText(key: unknown): string {
  if (key instanceof Captured) return '…';
  return typeof key === 'string' ? JSON.stringify(key) : String(key);
}

function memberText(key: unknown): string {
  if (key === 'prototype') return '';
  if (typeof key !== 'string' || !/^[\w$]+$/.test(key)) return `[${keyText(key)}]`;
  return `.${key.replace(/^(.*)\$ff\d+_\d+$/, '#$1')}`;
}
