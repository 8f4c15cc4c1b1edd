import type { AnyNode } from 'acorn';
import type { Scope, Variable } from 'eslint-scope';
import { MODULE_SCOPE } from '../bundle-format.ts';
import type { Program } from './program.ts';
import { contains } from './syntax.ts';

/**
 * A scope with variables that a closure assigns to. Any other variable is simply copied into each function that uses
 * it. On the driver, each run of such a scope makes a token, which tells which closures share its variables.
 */
export interface SharedScope {
  id: number;
  parent?: SharedScope;
  variables: Variable[];
  /** The node at whose start the token is declared. A function's parameters and a loop's head lie outside it. */
  host: AnyNode;
}

/** By id. The module's scope is always the first, and needs no token. */
export function findSharedScopes(program: Program): SharedScope[] {
  const found = new Map<Scope | null, SharedScope>();
  for (const scope of program.scopes) {
    const variables = scope.variables.filter(isShared);
    if (scope.type !== 'module' && variables.length === 0) continue;
    let upper = scope.upper;
    while (upper && !found.has(upper)) upper = upper.upper;
    found.set(scope, { id: found.size, parent: found.get(upper), variables, host: hostOf(scope.block as AnyNode) });
  }
  return [...found.values()];
}

function isShared({ references, scope }: Variable): boolean {
  return references.some(
    (reference) =>
      reference.isWrite() &&
      !reference.init &&
      // A module's own statements count, as an initialiser may run in a worker.
      (scope.type === 'module' || reference.from.variableScope !== scope.variableScope),
  );
}

function hostOf(block: AnyNode): AnyNode {
  return 'body' in block && block.body && !Array.isArray(block.body) ? block.body : block;
}

/** Code for the scope's token, as seen from `node`. Where the real one is out of reach, a new one stands in. */
export function tokenOf(scope: SharedScope | undefined, node: AnyNode): string {
  if (!scope || scope.id === MODULE_SCOPE) return 'void 0';
  return contains(scope.host, node) ? `$ff_scope${scope.id}` : `[${tokenOf(scope.parent, node)}]`;
}

export function declareToken(scope: SharedScope): string {
  return scope.id === MODULE_SCOPE ? '' : `const $ff_scope${scope.id} = [${tokenOf(scope.parent, scope.host)}];`;
}
