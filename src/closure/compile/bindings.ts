import type { AnyNode, Identifier } from 'acorn';
import type { Variable } from 'eslint-scope';
import { asWritten } from '../loaded-unit.ts';
import type { Program } from './program.ts';
import { findSharedScopes, type SharedScope } from './shared-scopes.ts';
import { contains, type NodeOf, quote, staticKey } from './syntax.ts';

/** Something that code can close over: a variable, an imported package, `this`, and the like. */
export interface Binding {
  /** As the user wrote it. */
  name: string;
  /** The code that holds it in a task. */
  local: string;
  /** The code that reads it on the driver. */
  read: string;
  /** The node that it belongs to: code inside that node does not capture it. */
  owner: AnyNode;
  variable?: Variable;
  shared?: SharedScope;
  /** A shell's variable. These are properties of one object, as later entries may declare them again. */
  inSession?: boolean;
  isImport?: boolean;
  /** The code that stands for it on both sides, if not its own name. */
  replacement?: string;
}

/** Tells what each identifier, `this`, `super` and `new.target` stands for. */
export class Bindings {
  readonly sharedScopes: SharedScope[];
  readonly imports: NodeOf<'ImportDeclaration'>[];
  private readonly program: Program;
  private readonly scopeOfShared = new Map<Variable, SharedScope>();

  constructor(program: Program) {
    this.program = program;
    this.imports = program.root.body.filter((node) => node.type === 'ImportDeclaration');
    this.sharedScopes = findSharedScopes(program);
    for (const scope of this.sharedScopes) {
      for (const variable of scope.variables) this.scopeOfShared.set(variable, scope);
    }
  }

  of(node: AnyNode): Binding | undefined {
    if (node.type === 'Identifier') return this.ofIdentifier(node);
    if (node.type === 'ThisExpression') return this.thisAt(node);
    if (node.type === 'Super') return this.superAt(node);
    if (node.type !== 'MetaProperty' || node.meta.name !== 'new') return undefined;
    return { ...this.thisAt(node), name: 'new.target', local: '$ff_target', read: 'new.target' };
  }

  thisAt(node: AnyNode): Binding {
    const owner = this.program.ancestorOf(node, bindsThis);
    return { name: 'this', local: '$ff_this', read: 'this', owner };
  }

  /** The variable that holds an import's namespace. V8 shows its name in errors. */
  namespaceOf(declaration: AnyNode): string {
    const index = (this.imports as AnyNode[]).indexOf(declaration);
    return `$ff${index}_${asWritten(String(this.imports[index].source.value)).replace(/\W/g, '_')}`;
  }

  private superAt(node: AnyNode): Binding {
    const { owner } = this.thisAt(node);
    const member = owner.type === 'FunctionExpression' ? this.program.parentOf(owner) : owner;
    const isStatic = member.type === 'StaticBlock' || ('static' in member && member.static);
    const read = isStatic ? 'super.prototype.constructor' : 'super.constructor.prototype';
    return { name: 'super', local: '$ff_super', read, owner };
  }

  private ofIdentifier(node: Identifier): Binding | undefined {
    const reference = this.program.referenceOf(node);
    if (!reference) return undefined;
    const variable = reference.resolved;
    if (!variable) return this.ofUndeclared(node, reference.isWrite());
    const owner = variable.scope.block as AnyNode;
    const [definition] = variable.defs;
    if (!definition) return { name: 'arguments', local: '$ff_arguments', read: 'arguments', owner };
    const name = this.program.origins.nameOf(node);
    if (definition.type === 'ImportBinding') return this.ofImport(name, definition.node as AnyNode);
    if (this.isSessionUse(node, variable)) return this.ofSession(node.name);
    return { name, local: node.name, read: node.name, owner, variable, shared: this.scopeOfShared.get(variable) };
  }

  private ofImport(name: string, specifier: AnyNode): Binding {
    const local = this.namespaceOf(this.program.parentOf(specifier));
    const replacement = exportOf(local, importedName(specifier));
    return { name, local, read: local, owner: this.program.root, replacement, isImport: true };
  }

  /** A top-level declaration makes a local variable, and then copies it to the session. */
  private isSessionUse(node: Identifier, variable: Variable): boolean {
    if (!this.program.source.session || variable.scope.type !== 'module') return false;
    const declarations = variable.defs.map((definition) => definition.node as AnyNode);
    return declarations.every((declared) => {
      if (declared.type !== 'VariableDeclarator') return true;
      return (
        this.program.parentOf(this.program.parentOf(declared)) === this.program.root && !contains(declared.id, node)
      );
    });
  }

  private ofUndeclared(node: Identifier, isWrite: boolean): Binding | undefined {
    const { session } = this.program.source;
    if (!session) return undefined;
    const imported = session.get(node.name);
    if (imported) {
      const namespace = this.ofSession(imported.namespace);
      return { ...namespace, name: node.name, replacement: exportOf(namespace.local, imported.key), isImport: true };
    }
    if (session.has(node.name)) return this.ofSession(node.name);
    if (node.name in globalThis || node.name === 'require') return undefined;
    // A later entry may declare it.
    const binding = this.ofSession(node.name);
    const parent = this.program.parentOf(node);
    if (isWrite || (parent.type === 'UnaryExpression' && parent.operator === 'typeof')) return binding;
    return { ...binding, replacement: binding.read };
  }

  private ofSession(name: string): Binding {
    const local = `$ff_session.${name}`;
    const read = `(${quote(name)} in $ff_session ? ${local} : $ff.undeclared(${quote(name)}))`;
    return { name, local, read, owner: this.program.root, inSession: true, replacement: local };
  }
}

/** The export that an import specifier names; `undefined` for the whole namespace. */
export function importedName(specifier: AnyNode): string | undefined {
  if (specifier.type === 'ImportSpecifier') return staticKey(specifier.imported, false);
  return specifier.type === 'ImportDefaultSpecifier' ? 'default' : undefined;
}

function exportOf(namespace: string, key: string | undefined): string {
  if (key === undefined) return namespace;
  return /^[a-z_$][\w$]*$/i.test(key) ? `${namespace}.${key}` : `${namespace}[${quote(key)}]`;
}

function bindsThis(ancestor: AnyNode, child: AnyNode): boolean {
  if (ancestor.type === 'PropertyDefinition') return ancestor.value === child;
  return ['FunctionDeclaration', 'FunctionExpression', 'StaticBlock'].includes(ancestor.type);
}

/** Whether code in `site` reaches outside it for this binding. */
export function isCapturedBy(site: AnyNode, { owner }: Binding): boolean {
  return owner.type === 'Program' || !contains(site, owner);
}
