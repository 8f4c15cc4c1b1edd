import type { AnyNode, Identifier, Pattern } from 'acorn';

export interface Range {
  start: number;
  end: number;
}

export type NodeOf<Type extends AnyNode['type']> = Extract<AnyNode, { type: Type }>;
type FunctionNode = NodeOf<'FunctionDeclaration' | 'FunctionExpression' | 'ArrowFunctionExpression'>;
export type ClassNode = NodeOf<'ClassDeclaration' | 'ClassExpression'>;

export const quote = JSON.stringify;

export function isFunction(node: AnyNode): node is FunctionNode {
  const { type } = node;
  return type === 'FunctionDeclaration' || type === 'FunctionExpression' || type === 'ArrowFunctionExpression';
}

export function isClass(node: AnyNode): node is ClassNode {
  return node.type === 'ClassDeclaration' || node.type === 'ClassExpression';
}

/** A method, getter or setter of an object literal. */
export function isObjectMethod(node: AnyNode): boolean {
  return node.type === 'Property' && (node.method || node.kind !== 'init');
}

/** A static field or block: code that runs once, when the class is defined. */
export function isStaticInitialiser(node: AnyNode): boolean {
  return node.type === 'StaticBlock' || (node.type === 'PropertyDefinition' && node.static);
}

/** The computed keys of a class's methods and instance fields. */
export function computedKeys(node: ClassNode): AnyNode[] {
  return node.body.body.flatMap((member) =>
    member.type !== 'StaticBlock' && member.computed && !isStaticInitialiser(member) ? [member.key] : [],
  );
}

export function contains(outer: Range, inner: Range): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

/** In source order. A shorthand property has only its value. */
export function childrenOf(node: AnyNode): AnyNode[] {
  if (node.type === 'Property' && node.shorthand) return [node.value];
  const children = Object.values(node).flat().filter(isNode);
  return children.sort((a, b) => a.start - b.start || a.end - b.end);
}

function isNode(value: unknown): value is AnyNode {
  return typeof value === 'object' && value !== null && 'type' in value;
}

/** Visits the node and, unless `visit` gives `false`, all inside it. */
export function walk(root: AnyNode, visit: (node: AnyNode) => unknown): void {
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (visit(node) !== false) for (const child of childrenOf(node).reverse()) pending.push(child);
  }
}

/** The name of a property that is known without running anything. */
export function staticKey(key: AnyNode, computed: boolean): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}

/** The variables that a pattern gives values to. */
export function targetsOf(pattern: Pattern): Identifier[] {
  switch (pattern.type) {
    case 'Identifier':
      return [pattern];
    case 'ObjectPattern':
      return pattern.properties.flatMap((entry) => targetsOf(entry.type === 'Property' ? entry.value : entry));
    case 'ArrayPattern':
      return pattern.elements.flatMap((element) => (element ? targetsOf(element) : []));
    case 'AssignmentPattern':
      return targetsOf(pattern.left);
    case 'RestElement':
      return targetsOf(pattern.argument);
    default:
      return [];
  }
}
