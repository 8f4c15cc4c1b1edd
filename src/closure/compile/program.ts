import { type AnyNode, type Identifier, parse } from 'acorn';
import { analyze, type Reference, type Scope, type ScopeManager, type Variable } from 'eslint-scope';
import { Origins } from './origins.ts';
import { childrenOf, isClass, isFunction, type NodeOf, staticKey, walk } from './syntax.ts';

/** The job's own files as one module of plain JavaScript. */
export interface Source {
  code: string;
  sourceMap: string;
  /** What the source map's paths are relative to. */
  directory: string;
  /** Its position in the bundle. */
  unit: number;
  /** For a shell's entry: the variables so far, each with the export that it stands for if it was imported. */
  session?: ReadonlyMap<string, ImportedName | undefined>;
}

export interface ImportedName {
  /** The session's variable that holds the module's namespace. */
  namespace: string;
  key: string | undefined;
}

/** A parsed source, with each node's parent and each identifier's variable. */
export class Program {
  readonly source: Source;
  readonly code: string;
  readonly origins: Origins;
  readonly root: NodeOf<'Program'>;
  readonly scopes: Scope[];
  /** In source order. */
  readonly nodes: AnyNode[] = [];
  private readonly manager: ScopeManager;
  private readonly parents = new Map<AnyNode, AnyNode>();
  private readonly references = new Map<unknown, Reference>();

  constructor(source: Source) {
    this.source = source;
    this.code = source.code;
    this.origins = new Origins(source.code, source.sourceMap);
    this.root = parse(source.code, { ecmaVersion: 'latest', sourceType: 'module', ranges: true });
    walk(this.root, (node) => {
      this.nodes.push(node);
      hideLargeData(node);
      for (const child of childrenOf(node)) this.parents.set(child, node);
    });
    const tree = this.root as unknown as Parameters<typeof analyze>[0];
    const options = { ecmaVersion: 2022, sourceType: 'module', fallback: 'iteration', ignoreEval: true } as const;
    this.manager = analyze(tree, options);
    this.scopes = this.manager.scopes;
    for (const reference of this.scopes.flatMap((scope) => scope.references)) {
      this.references.set(reference.identifier, reference);
    }
  }

  /** The root is its own parent. */
  parentOf(node: AnyNode): AnyNode {
    return this.parents.get(node) ?? this.root;
  }

  /** The nearest enclosing node that passes the test, which also gets the child that leads to `node`. */
  ancestorOf(node: AnyNode, test: (ancestor: AnyNode, child: AnyNode) => boolean): AnyNode {
    let [ancestor, child] = [this.parentOf(node), node];
    while (ancestor !== this.root && !test(ancestor, child)) [ancestor, child] = [this.parentOf(ancestor), ancestor];
    return ancestor;
  }

  referenceOf(node: AnyNode): Reference | undefined {
    return this.references.get(node);
  }

  /** The first variable that a declaration makes. */
  declaredBy(node: AnyNode): Variable | undefined {
    return this.manager.getDeclaredVariables(node as Parameters<ScopeManager['getDeclaredVariables']>[0])[0];
  }

  isGlobal(node: AnyNode): node is Identifier {
    const reference = this.referenceOf(node);
    return reference !== undefined && !reference.resolved;
  }

  isCallee(node: AnyNode): boolean {
    const parent = this.parentOf(node);
    if (parent.type === 'TaggedTemplateExpression') return parent.tag === node;
    return parent.type === 'CallExpression' && parent.callee === node;
  }

  /** Whether a member expression is assigned to or deleted. */
  isChanged(node: AnyNode): boolean {
    const parent = this.parentOf(node);
    if (parent.type === 'UnaryExpression') return parent.operator === 'delete';
    if (parent.type === 'Property') return parent.value === node && this.parentOf(parent).type === 'ObjectPattern';
    if (parent.type === 'BinaryExpression' || parent.type === 'LogicalExpression') return false;
    if ('left' in parent) return parent.left === node;
    return parent.type === 'UpdateExpression' || parent.type === 'ArrayPattern' || parent.type === 'RestElement';
  }

  /** The `name` that a function or class has in the user's own text. */
  nameOf(node: AnyNode): string {
    if ((isFunction(node) || isClass(node)) && node.id) return this.origins.nameOf(node.id);
    const target = node.type === 'Property' ? namingNode(node, node.value) : namingNode(this.parentOf(node), node);
    if (target?.type === 'Identifier') return this.origins.nameOf(target);
    return (target && staticKey(target, false)) ?? '';
  }
}

const LARGE_DATA = 2000;

/** A table of literals, such as an imported JSON file, holds nothing to analyse. Its text is still printed. */
function hideLargeData(node: AnyNode): void {
  if (node.end - node.start < LARGE_DATA || !isData(node)) return;
  if (node.type === 'ArrayExpression') node.elements = [];
  if (node.type === 'ObjectExpression') node.properties = [];
}

function isData(node: AnyNode | null): boolean {
  if (node?.type === 'ArrayExpression') return node.elements.every(isData);
  if (node?.type === 'ObjectExpression') return node.properties.every(isData);
  if (node?.type === 'Property') return !node.computed && isData(node.value);
  return node?.type === 'UnaryExpression' ? isData(node.argument) : node?.type === 'Literal';
}

function namingNode(parent: AnyNode, node: AnyNode): AnyNode | undefined {
  switch (parent.type) {
    case 'VariableDeclarator':
      return parent.id;
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return parent.left;
    case 'Property':
    case 'PropertyDefinition':
      return parent.value === node && !parent.computed ? parent.key : undefined;
    default:
      return undefined;
  }
}
