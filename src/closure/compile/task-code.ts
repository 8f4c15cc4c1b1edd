/*
 * Workers run no module. They get a maker for each site: it declares the variables that the site captures, and gives
 * the closure with a function that sets them. Makers are nested as the shared scopes are. The closures are not tagged.
 */
import type { AnyNode } from 'acorn';
import { MODULE_SCOPE } from '../bundle-format.ts';
import { type Binding, isCapturedBy } from './bindings.ts';
import { type Piece, Printer, piecesOf } from './printer.ts';
import { carrierWrapping } from './private-names.ts';
import { type Analysis, named, rewriteCommon } from './rewrites.ts';
import type { SharedScope } from './shared-scopes.ts';
import type { FoundSite } from './sites.ts';
import { computedKeys, contains, isClass, isFunction, isStaticInitialiser, type NodeOf, quote } from './syntax.ts';

/** Code for a function that gives the maker of a fresh module scope. A maker takes a site's id, or minus a scope's. */
export function taskCode(analysis: Analysis): Printer {
  const printer = new Printer(analysis.program);
  const [open, close] = carrierWrapping(analysis.program);
  printer.print([`${open}($ff_session) => `]);
  printScope(printer, analysis, analysis.bindings.sharedScopes[MODULE_SCOPE]);
  printer.print([close]);
  return printer;
}

function printScope(printer: Printer, analysis: Analysis, scope: SharedScope): void {
  const variables = declare(scope.variables.map(({ name }) => name));
  printer.print([`{ ${variables} return ($ff_id, $ff_parts) => { switch ($ff_id) {\n`]);
  for (const site of analysis.sites.values()) {
    if (site.home !== scope || site.outline.refusal) continue;
    printer.print(makerOf(site), (node) => rewriteInSite(analysis, site, node) ?? rewriteCommon(analysis, node));
  }
  for (const inner of analysis.bindings.sharedScopes.filter(({ parent }) => parent === scope)) {
    printer.print([`case ${-inner.id}: `]);
    printScope(printer, analysis, inner);
  }
  printer.print(['} }; }\n']);
}

function declare(names: string[]): string {
  return names.length === 0 ? '' : `let ${names.join(', ')};`;
}

function makerOf(site: FoundSite): Piece[] {
  const copies = site.captured.filter(({ shared, inSession }) => !shared && !inSession).map(({ local }) => local);
  const cases = site.captured.map(({ local }, index) => `case ${index}: return ${local} = $ff_value;`).join(' ');
  const setter = `($ff_at, $ff_value) => { switch ($ff_at) { ${cases} } }`;
  return [`case ${site.id}: { ${declare(copies)} return [`, ...closureOf(site), `, ${setter}]; }\n`];
}

function closureOf({ node, outline, rerun }: FoundSite): Piece[] {
  if (rerun?.configures) return ['() => { (', node, '); return [true]; }'];
  if (rerun) {
    const names = rerun.targets.map(({ name }) => name);
    return [`${rerun.awaits ? 'async ' : ''}() => { var `, node, `; return [${names}]; }`];
  }
  // An object's method comes in an object of its own, which is what its `super` goes by.
  if (node.type === 'Property') {
    const { async, generator } = node.value as NodeOf<'FunctionExpression'>;
    return [`{ ${async ? 'async ' : ''}${generator ? '*' : ''}`, node.computed ? 'method' : node.key, node.value, ' }'];
  }
  // Inside a declaration its name is the outer variable, which may be assigned to.
  if (node.type === 'FunctionDeclaration' && node.id) {
    const keyword = `${node.async ? 'async ' : ''}function${node.generator ? '*' : ''}`;
    return named(outline.name, [keyword, ...piecesOf(node, { start: node.id.end, end: node.end })]);
  }
  return named(outline.name, [node]);
}

function rewriteInSite(analysis: Analysis, site: FoundSite, node: AnyNode): Piece[] | undefined {
  const { program, bindings } = analysis;
  const recorded = isClass(site.node)
    ? rewriteClassPart(program.parentOf(program.parentOf(node)), site.node, node)
    : undefined;
  if (recorded) return recorded;
  if (node.type === 'MemberExpression' || node.type === 'CallExpression') return rewriteSuper(analysis, site, node);
  const binding = bindings.of(node);
  if (!binding || binding.replacement || !isCapturedBy(site.node, binding)) return undefined;
  if (!mayBeUninitialised(site, binding) || program.referenceOf(node)?.isWrite()) return [binding.local];
  return [`(${binding.local} === $ff.unset ? $ff.uninitialised(${quote(binding.name)}) : ${binding.local})`];
}

/** The base class and the computed keys are those that the driver got, and the statics arrive as properties. */
function rewriteClassPart(
  grandparent: AnyNode,
  owner: NodeOf<'ClassDeclaration' | 'ClassExpression'>,
  node: AnyNode,
): Piece[] | undefined {
  if (node === owner.superClass) return ['$ff_parts[0]'];
  if (grandparent === owner && isStaticInitialiser(node)) return [];
  const key = grandparent === owner.body ? computedKeys(owner).indexOf(node) : -1;
  return key < 0 ? undefined : [`$ff_parts[${key + 1}]`];
}

/** An arrow function that has left its method can no longer say `super`. */
function rewriteSuper(
  { bindings }: Analysis,
  site: FoundSite,
  node: NodeOf<'MemberExpression' | 'CallExpression'>,
): Piece[] | undefined {
  const member = node.type === 'CallExpression' ? node.callee : node;
  if (member.type !== 'MemberExpression' || member.object.type !== 'Super') return undefined;
  if (!isCapturedBy(site.node, bindings.thisAt(member))) return undefined;
  if (node.type === 'CallExpression') {
    const operands = piecesOf(node, { start: member.end, end: node.end });
    return [member, node.optional ? '?.' : '.', 'bind($ff_this)', ...operands];
  }
  const key = member.property.type === 'Identifier' && !member.computed ? quote(member.property.name) : member.property;
  return ['($ff.inherited($ff_super, (', key, '), $ff_this))'];
}

/** Whether an action could be called while the closure exists and this variable's declaration has yet to run. */
function mayBeUninitialised({ node }: FoundSite, { variable }: Binding): boolean {
  const [definition] = variable?.defs ?? [];
  if (definition?.type !== 'ClassName' && (definition?.type !== 'Variable' || definition.parent.kind === 'var'))
    return false;
  const declaration = definition.node as AnyNode;
  const initialiser = declaration.type === 'VariableDeclarator' ? declaration.init : declaration;
  if (initialiser && (isFunction(initialiser) || isClass(initialiser)) && contains(initialiser, node)) return false;
  return node.start < declaration.end || isInHoistedFunction(variable, node);
}

function isInHoistedFunction(variable: Binding['variable'], node: AnyNode): boolean {
  const hoisted = variable?.scope.childScopes.map(({ block }) => block as AnyNode);
  return hoisted?.some((block) => block.type === 'FunctionDeclaration' && contains(block, node)) ?? false;
}
