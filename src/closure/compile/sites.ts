import type { AnyNode } from 'acorn';
import { type Capture, SESSION_SCOPE, type Site } from '../bundle-format.ts';
import { type Binding, type Bindings, isCapturedBy } from './bindings.ts';
import { constantAt, type Rerunnable } from './constants.ts';
import type { Program } from './program.ts';
import { settingAt } from './settings.ts';
import type { SharedScope } from './shared-scopes.ts';
import {
  computedKeys,
  contains,
  isClass,
  isFunction,
  isObjectMethod,
  isStaticInitialiser,
  staticKey,
  walk,
} from './syntax.ts';

/** A site, with what the code generators need to know of it. */
export interface FoundSite {
  id: number;
  node: AnyNode;
  outline: Site;
  /** In the order of `outline.captures`. */
  captured: Binding[];
  home: SharedScope;
  rerun?: Rerunnable;
}

interface Usage {
  binding: Binding;
  nodes: AnyNode[];
}

/** Every function, class and constant that a worker might have to make, by its node. */
export function findSites(program: Program, bindings: Bindings): Map<AnyNode, FoundSite> {
  const sites = new Map<AnyNode, FoundSite>();
  for (const node of program.nodes) {
    const rerun = constantAt(program, node) ?? settingAt(program, bindings, node);
    if (!rerun && !isClosure(program, node)) continue;
    sites.set(node, describeSite(program, bindings, { id: sites.size, node, rerun }));
  }
  qualifyClassNames(program, [...sites.values()]);
  return sites;
}

/** A class's methods are made with their class. */
function isClosure(program: Program, node: AnyNode): boolean {
  if (!isFunction(node)) return isClass(node) || isObjectMethod(node);
  const parent = program.parentOf(node);
  return parent.type !== 'MethodDefinition' && !isObjectMethod(parent);
}

function describeSite(program: Program, bindings: Bindings, site: Pick<FoundSite, 'id' | 'node' | 'rerun'>): FoundSite {
  const { node, rerun } = site;
  const inside = travellingNodes(node);
  const usages = usagesOf(bindings, site, inside);
  const captured = usages.map(({ binding }) => binding);
  const home = bindings.sharedScopes[Math.max(0, ...captured.map(({ shared }) => shared?.id ?? 0))];
  const name = rerun?.name ?? program.nameOf(node);
  const usesOwnSuper = (inner: AnyNode) =>
    inner.type === 'Super' && program.parentOf(bindings.thisAt(inner).owner) === node;
  const outline: Site = {
    name,
    place: program.origins.placeAt(node.start),
    captures: usages.map((usage) => captureOf(program, usage)),
    scope: home.id,
    className: isClass(node) || isConstructor(program, node) ? name || 'anonymous' : undefined,
    keys: isClass(node) ? computedKeys(node).length : undefined,
    inherits: (isClass(node) ? Boolean(node.superClass) : inside.some(usesOwnSuper)) || undefined,
    awaits: rerun?.awaits || undefined,
    refusal: inside.some((inner) => isEval(program, inner))
      ? 'calls eval, which hides the variables that it uses'
      : (rerun?.refusal ?? usages.map((usage) => refusalOf(program, node, usage)).find(Boolean)),
  };
  return { ...site, outline, captured, home };
}

/** What a class evaluates while it is defined stays on the driver: only the outcome travels. */
function travellingNodes(site: AnyNode): AnyNode[] {
  const leftOut = new Set<unknown>(site.type === 'Property' ? [site.key] : []);
  if (isClass(site)) {
    for (const part of [site.superClass, ...computedKeys(site), ...site.body.body.filter(isStaticInitialiser)]) {
      leftOut.add(part);
    }
  }
  const nodes: AnyNode[] = [];
  walk(site, (node) => !leftOut.has(node) && nodes.push(node));
  return nodes;
}

function usagesOf(bindings: Bindings, site: Pick<FoundSite, 'node' | 'rerun'>, inside: AnyNode[]): Usage[] {
  const usages = new Map<string, Usage>();
  const own = new Set(site.rerun?.targets.map(({ name }) => name));
  for (const node of inside) {
    for (const binding of [bindings.of(node), node.type === 'Super' && bindings.thisAt(node)]) {
      if (!binding || !isCapturedBy(site.node, binding) || own.has(binding.local)) continue;
      const usage = usages.get(binding.local) ?? { binding, nodes: [] };
      usages.set(binding.local, usage);
      usage.nodes.push(node);
    }
  }
  return [...usages.values()];
}

function captureOf(program: Program, { binding, nodes }: Usage): Capture {
  const members = nodes.map((node) => memberRead(program, node));
  const scope = binding.inSession ? SESSION_SCOPE : binding.shared?.id;
  return {
    name: binding.name,
    members: members.every((member) => member !== undefined) ? [...new Set(members)] : undefined,
    shared: scope === undefined ? undefined : { scope, key: binding.local },
  };
}

function memberRead(program: Program, node: AnyNode): string | undefined {
  const parent = program.parentOf(node);
  if (parent.type !== 'MemberExpression' || parent.object !== node || program.isChanged(parent)) return undefined;
  return staticKey(parent.property, parent.computed);
}

function isEval(program: Program, node: AnyNode): boolean {
  return program.isGlobal(node) && node.name === 'eval' && program.isCallee(node);
}

function refusalOf(program: Program, site: AnyNode, { binding, nodes }: Usage): string | undefined {
  if (binding.name === 'super') {
    const isRead = (use: AnyNode) => use.type === 'MemberExpression' && !program.isChanged(use);
    const inClass = !isObjectMethod(program.parentOf(binding.owner));
    if (inClass && nodes.every((node) => isRead(program.parentOf(node)))) return undefined;
    return "uses the enclosing method's `super` for more than reading a member of a base class";
  }
  const { shared, variable } = binding;
  if (!shared || !variable || shared.host === program.root || contains(shared.host, site)) return undefined;
  const usedByOtherClosure = variable.references.some(
    ({ from, identifier }) =>
      from.variableScope !== variable.scope.variableScope && !contains(site, identifier as AnyNode),
  );
  if (!usedByOtherClosure) return undefined;
  return `is written in a parameter list or a loop's head, and shares \`${binding.name}\` with another function`;
}

/** A plain function that the job uses as a class. */
function isConstructor(program: Program, node: AnyNode): boolean {
  if (node.type !== 'FunctionDeclaration' && node.type !== 'FunctionExpression') return false;
  const declaration = node.type === 'FunctionDeclaration' ? node : program.parentOf(node);
  const uses = program.declaredBy(declaration)?.references.map(({ identifier }) => identifier as AnyNode) ?? [];
  return uses.some((use) => {
    const parent = program.parentOf(use);
    return (parent.type === 'NewExpression' && parent.callee === use) || memberRead(program, use) === 'prototype';
  });
}

/** A class goes by its bare name where it can, so that another job can read what this one saved. */
function qualifyClassNames(program: Program, sites: FoundSite[]): void {
  const counts = new Map<string | undefined, number>();
  for (const { outline } of sites) counts.set(outline.className, (counts.get(outline.className) ?? 0) + 1);
  for (const { outline, node } of sites) {
    if (outline.className && counts.get(outline.className) !== 1)
      outline.className += `@${program.origins.fileAt(node.start)}`;
  }
}
