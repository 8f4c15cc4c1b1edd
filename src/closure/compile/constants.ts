import type { AnyNode, Identifier, Pattern } from 'acorn';
import type { Program } from './program.ts';
import { isClass, isFunction, isStaticInitialiser, targetsOf, walk } from './syntax.ts';

/** Module-level code that a worker may have to run for itself: a declaration of constants, or a package's setting. */
export interface Rerunnable {
  name: string;
  targets: Identifier[];
  awaits: boolean;
  /** For a setting, the variable that holds the package. */
  configures?: string;
  /** Why workers cannot repeat it. */
  refusal?: string;
}

/** `node` is a declarator or, in a module that esbuild loads lazily, the assignment that it turned one into. */
export function constantAt(program: Program, node: AnyNode): Rerunnable | undefined {
  const parts = declarationParts(node);
  const statement = program.parentOf(node);
  if (!parts || !isModuleBody(program, program.parentOf(statement))) return undefined;
  if (statement.type !== 'VariableDeclaration' && statement.type !== 'ExpressionStatement') return undefined;
  const [pattern, initialiser] = parts;
  const targets = targetsOf(pattern);
  if (targets.length === 0 || isInert(initialiser) || wasLet(program, statement)) return undefined;
  const isFixed = (target: Identifier) => {
    const writes = program.referenceOf(target)?.resolved?.references.filter((reference) => reference.isWrite());
    return writes?.every(({ identifier }) => identifier === (target as unknown));
  };
  return targets.every(isFixed)
    ? { name: program.origins.nameOf(targets[0]), targets, awaits: awaits(node) }
    : undefined;
}

function declarationParts(node: AnyNode): [Pattern, AnyNode] | undefined {
  if (node.type === 'VariableDeclarator') return node.init ? [node.id, node.init] : undefined;
  return node.type === 'AssignmentExpression' && node.operator === '=' ? [node.left, node.right] : undefined;
}

/** The top level, or the body of a module that esbuild wrapped as `__commonJS({ "file"() { … } })`. */
export function isModuleBody(program: Program, body: AnyNode): boolean {
  if (body === program.root) return true;
  const method = program.parentOf(program.parentOf(body));
  const call = program.parentOf(program.parentOf(method));
  if (method.type !== 'Property' || call.type !== 'CallExpression' || call.callee.type !== 'Identifier') return false;
  return /^__(commonJS|esm)\d*$/.test(call.callee.name);
}

/** esbuild turns every top-level declaration into `var`. */
function wasLet(program: Program, statement: AnyNode): boolean {
  const first = statement.type === 'VariableDeclaration' ? statement.declarations[0] : statement;
  return /\blet\s*$/.test(program.origins.textBefore(first.start));
}

/** What it makes can always travel. If the constant later cannot, to make it afresh would drop just what was added. */
function isInert(node: AnyNode | null): boolean {
  if (!node || node.type === 'Literal' || isFunction(node)) return true;
  if (isClass(node)) return !node.superClass && !node.body.body.some(isStaticInitialiser);
  switch (node.type) {
    case 'UnaryExpression':
      return isInert(node.argument);
    case 'ArrayExpression':
      return node.elements.every(isInert);
    case 'ObjectExpression':
      return node.properties.every((entry) => entry.type === 'Property' && isInert(entry.value));
    case 'NewExpression':
      return (
        node.callee.type === 'Identifier' && /^(Map|Set|Array)$/.test(node.callee.name) && node.arguments.every(isInert)
      );
    default:
      return false;
  }
}

function awaits(root: AnyNode): boolean {
  let found = false;
  walk(root, (node) => {
    found ||= node.type === 'AwaitExpression';
    return !isFunction(node);
  });
  return found;
}
