import type { AnyNode } from 'acorn';
import type { Bindings } from './bindings.ts';
import { isModuleBody, type Rerunnable } from './constants.ts';
import type { Program } from './program.ts';
import { staticKey } from './syntax.ts';

/** Any other call might write or delete something, which must not happen again in each worker. */
const SETTING_VERB = /^(add|config|configure|define|enable|extend|install|locale|plugin|register|set|use)([A-Z]|$)/;

/** A module-level statement that configures what it imported, such as `dayjs.extend(utc)` or `axios.defaults.timeout = 5`. */
export function settingAt(program: Program, bindings: Bindings, node: AnyNode): Rerunnable | undefined {
  const statement = program.parentOf(node);
  if (statement.type !== 'ExpressionStatement' || !isModuleBody(program, program.parentOf(statement))) return undefined;
  const target = node.type === 'AssignmentExpression' ? node.left : node.type === 'CallExpression' && node.callee;
  if (!target) return undefined;
  let root: AnyNode = target;
  while (root.type === 'MemberExpression') root = root.object;
  const binding = bindings.of(root);
  if (!binding?.isImport) return undefined;
  const verb = target.type === 'MemberExpression' ? staticKey(target.property, target.computed) : binding.name;
  if (node.type === 'CallExpression' && !SETTING_VERB.test(verb ?? '')) return undefined;
  return { name: binding.name, targets: [], awaits: false, configures: binding.local };
}
