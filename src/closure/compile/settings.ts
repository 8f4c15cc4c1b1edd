import type { AnyNode } from 'acorn';
import type { Bindings } from './bindings.ts';
import { isModuleBody, type Rerunnable } from './constants.ts';
import type { Program } from './program.ts';
import { isFunction, staticKey } from './syntax.ts';

/** Any other call might write or delete something, which must not happen again in each worker. */
const SETTING_VERB = /^(add|config|configure|define|enable|extend|install|locale|plugin|register|set|use)([A-Z]|$)/;
/** These may change their first argument rather than the package, as lodash's `set(object, …)` does. */
const VERB_WITH_TARGET = /^(add|define|extend|register|set)/;

const DRIVER_ONLY =
  'runs only in the driver. Move it to the top level of its file, where workers repeat it, or into the function that tasks run';

/**
 * A statement that configures what it imported, such as `dayjs.extend(utc)` or `axios.defaults.timeout = 5`. Only one at
 * module level can be repeated: a later one might hold for some actions and not for others, which share a warm worker.
 */
export function settingAt(program: Program, bindings: Bindings, node: AnyNode): Rerunnable | undefined {
  const statement = program.parentOf(node);
  if (statement.type !== 'ExpressionStatement') return undefined;
  const target = node.type === 'AssignmentExpression' ? node.left : node.type === 'CallExpression' && node.callee;
  if (!target) return undefined;
  const binding = bindings.of(rootOf(target));
  if (!binding?.isImport) return undefined;
  const verb = (target.type === 'MemberExpression' ? staticKey(target.property, target.computed) : binding.name) ?? '';
  if (node.type === 'CallExpression' && !SETTING_VERB.test(verb)) return undefined;
  const setting = { name: binding.name, targets: [], awaits: false, configures: binding.local };
  if (isModuleBody(program, program.parentOf(statement))) return setting;

  const first = node.type === 'CallExpression' && VERB_WITH_TARGET.test(verb) && node.arguments[0];
  const operand = first && bindings.of(rootOf(first));
  const mayChangeOwnValue = operand && !operand.isImport;
  return !mayChangeOwnValue && isDriversOwn(program, node) ? { ...setting, refusal: DRIVER_ONLY } : undefined;
}

function rootOf(node: AnyNode): AnyNode {
  return node.type === 'MemberExpression' ? rootOf(node.object) : node;
}

/** In the job's default export, or in no function. Any other function may also be one that tasks call. */
function isDriversOwn(program: Program, node: AnyNode): boolean {
  const owner = program.ancestorOf(node, isFunction);
  if (owner === program.root) return true;
  const declared = program.declaredBy(owner.type === 'FunctionDeclaration' ? owner : program.parentOf(owner));
  const isExport = (use: unknown) => program.parentOf(use as AnyNode).type === 'ExportSpecifier';
  return declared?.references.some(({ identifier }) => isExport(identifier)) ?? false;
}
