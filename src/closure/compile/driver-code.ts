/*
 * The driver runs the job as it was written, but each closure is tagged as it is made: with its site, with the token
 * of its shared scope, and with a function that reads the variables it captures.
 */
import type { AnyNode } from 'acorn';
import { importedName } from './bindings.ts';
import { type Piece, Printer, piecesOf } from './printer.ts';
import { carrierWrapping } from './private-names.ts';
import { type Analysis, named, openClassBody, rewriteCommon } from './rewrites.ts';
import { declareToken, type SharedScope, tokenOf } from './shared-scopes.ts';
import type { FoundSite } from './sites.ts';
import { computedKeys, isClass, isFunction, type NodeOf, quote, staticKey, targetsOf } from './syntax.ts';

/** Code for an async function that runs the modules and gives `[the default export]`. */
export function driverCode(analysis: Analysis): Printer {
  const printer = new Printer(analysis.program);
  const [open, close] = carrierWrapping(analysis.program);
  const rules = new DriverRules(analysis);
  const pieces = [`${open}async ($ff_session) => {`, analysis.program.root, `\nreturn []; }${close}`];
  printer.print(pieces, (node) => rules.apply(node));
  return printer;
}

/** The arguments that describe one closure to the runtime. */
function closureCode({ home, node, captured }: FoundSite): string {
  const cases = captured.map(({ read }, index) => `case ${index}: return ${read};`).join(' ');
  return `${tokenOf(home, node)}, ${cases ? `($ff_at) => { switch ($ff_at) { ${cases} } }` : 'void 0'}`;
}

function isOptionalChain(node: AnyNode): boolean {
  if (node.type === 'CallExpression') return node.optional || isOptionalChain(node.callee);
  return node.type === 'MemberExpression' && (node.optional || isOptionalChain(node.object));
}

class DriverRules {
  private readonly analysis: Analysis;
  private readonly hosted = new Map<AnyNode, SharedScope[]>();
  private readonly classKeys: Set<AnyNode>;

  constructor(analysis: Analysis) {
    this.analysis = analysis;
    for (const scope of analysis.bindings.sharedScopes) {
      this.hosted.set(scope.host, [...(this.hosted.get(scope.host) ?? []), scope]);
    }
    this.classKeys = new Set(analysis.program.nodes.filter(isClass).flatMap(computedKeys));
  }

  apply(node: AnyNode): Piece[] {
    const pieces =
      this.statement(node) ?? this.expression(node) ?? rewriteCommon(this.analysis, node) ?? piecesOf(node);
    if (this.classKeys.has(node)) return ['$ff.key((', ...pieces, '))'];
    const needsBlock = this.hosted.has(node) && /(?<!Block)Statement$/.test(node.type);
    return needsBlock ? [`{ ${this.tokens(node)} `, ...pieces, ' }'] : pieces;
  }

  private tokens(host: AnyNode): string {
    return this.hosted.get(host)?.map(declareToken).join(' ') ?? '';
  }

  private statement(node: AnyNode): Piece[] | undefined {
    switch (node.type) {
      case 'Program':
        return [this.imports(), this.hoisted(node.body), ...piecesOf(node)];
      case 'BlockStatement':
      case 'StaticBlock': {
        const start = this.analysis.program.code.indexOf('{', node.start) + 1;
        const prologue = this.tokens(node) + this.hoisted(node.body);
        return [{ start: node.start, end: start }, prologue, ...piecesOf(node, { start, end: node.end })];
      }
      case 'SwitchCase':
        return this.switchCase(node);
      case 'ImportDeclaration':
        return [];
      case 'ExportNamedDeclaration':
        return node.specifiers.flatMap(({ local }) => ['return [', local, '];']);
      case 'VariableDeclaration':
        return this.declaration(node);
      case 'ClassDeclaration':
        return [...piecesOf(node), this.publish(node, [node.id])];
      case 'ExpressionStatement':
        return this.expressionStatement(node);
      default:
        return undefined;
    }
  }

  private expressionStatement(node: NodeOf<'ExpressionStatement'>): Piece[] {
    const offer = this.offerRerun(node.expression);
    if (this.isLastOfEntry(node)) return ['const $ff_value = (', node.expression, `);${offer} return [$ff_value];`];
    // It may be the whole body of an `if`.
    return offer ? ['{', ...piecesOf(node), `${offer}}`] : piecesOf(node);
  }

  private expression(node: AnyNode): Piece[] | undefined {
    const { program, sites } = this.analysis;
    const site = sites.get(node);
    if (site && isFunction(node) && node.type !== 'FunctionDeclaration') {
      const pieces = node.id ? piecesOf(node) : named(site.outline.name, this.withTokens(node));
      return ['($ff.function(', ...pieces, `, ${site.id}, ${closureCode(site)}))`];
    }
    if (site && node.type === 'Property') {
      return [...piecesOf(node, { start: node.start, end: node.value.start }), ...this.markedMethod(node, site.id)];
    }
    const classSite = node.type === 'ClassBody' && sites.get(program.parentOf(node));
    if (classSite) return openClassBody(this.analysis, node, `, ${closureCode(classSite)}`);
    if (node.type === 'ObjectExpression') return this.object(node);
    return node.type === 'CallExpression' ? this.bindCall(node) : undefined;
  }

  /** An arrow function whose body is an expression needs a block to declare its token in. */
  private withTokens(node: NodeOf<'FunctionExpression' | 'ArrowFunctionExpression'>): Piece[] {
    if (node.body.type === 'BlockStatement' || !this.hosted.has(node.body)) return piecesOf(node);
    const arrowEnd = this.analysis.program.code.lastIndexOf('=>', node.body.start) + 2;
    const head = piecesOf(node, { start: node.start, end: arrowEnd });
    return [...head, `{ ${this.tokens(node.body)} return (`, node.body, '); }'];
  }

  /** The mark lets the runtime find a method whose key it does not know. */
  private markedMethod({ value }: NodeOf<'Property'>, id: number): Piece[] {
    return [`(/*$ff${id}*/`, ...piecesOf(value, { start: value.start + 1, end: value.end })];
  }

  private object(node: NodeOf<'ObjectExpression'>): Piece[] {
    const keys = node.properties.map((entry) => entry.type === 'Property' && staticKey(entry.key, entry.computed));
    const tags = node.properties.flatMap((entry, index) => {
      const site = this.analysis.sites.get(entry);
      if (!site || entry.type !== 'Property') return [];
      const key = keys[index];
      const isCertain = key && entry.method && keys.slice(index + 1).every((later) => later && later !== key);
      return [`, ${isCertain ? quote(key) : 'void 0'}, ${site.id}, ${closureCode(site)})`];
    });
    return tags.length === 0
      ? piecesOf(node)
      : [`(${'$ff.method('.repeat(tags.length)}`, ...piecesOf(node), ...tags, ')'];
  }

  /** A bound function does not tell what it was made from. */
  private bindCall(node: NodeOf<'CallExpression'>): Piece[] | undefined {
    const { callee } = node;
    if (callee.type !== 'MemberExpression' || staticKey(callee.property, callee.computed) !== 'bind') return undefined;
    if (isOptionalChain(node) || node.start !== callee.start || callee.object.type === 'Super') return undefined;
    return ['$ff.binder((', callee.object, '))', ...piecesOf(node, { start: callee.end, end: node.end })];
  }

  private imports(): string {
    const { bindings, program } = this.analysis;
    const load = (node: NodeOf<'ImportDeclaration'>) => {
      const used = node.specifiers.filter((specifier) => program.declaredBy(specifier)?.references.length);
      const details = [
        node.source.value,
        used.flatMap((specifier) => importedName(specifier) ?? []),
        program.origins.placeAt(node.start),
      ];
      return `const ${bindings.namespaceOf(node)} = await $ff.importNames(...${quote(details)});`;
    };
    return bindings.imports.map(load).join(' ');
  }

  /** Function declarations exist from the start of their block. */
  private hoisted(statements: AnyNode[]): string {
    const tag = (node: AnyNode) => {
      const site = this.analysis.sites.get(node);
      if (!site || node.type !== 'FunctionDeclaration' || !node.id) return '';
      return `$ff.function(${node.id.name}, ${site.id}, ${closureCode(site)});${this.publish(node, [node.id])}`;
    };
    return statements.map(tag).join('');
  }

  private switchCase(node: NodeOf<'SwitchCase'>): Piece[] | undefined {
    const [first] = node.consequent;
    if (!first) return undefined;
    const { cases } = this.analysis.program.parentOf(node) as NodeOf<'SwitchStatement'>;
    return [
      ...piecesOf(node, { start: node.start, end: first.start }),
      this.hoisted(cases.flatMap(({ consequent }) => consequent)),
      ...piecesOf(node, { start: first.start, end: node.end }),
    ];
  }

  private declaration(node: NodeOf<'VariableDeclaration'>): Piece[] | undefined {
    const after = node.declarations.map(
      (declarator) => this.publish(node, targetsOf(declarator.id)) + this.offerRerun(declarator),
    );
    if (!after.some(Boolean)) return undefined;
    return node.declarations.flatMap((declarator, index) => [`${node.kind} `, declarator, `;${after[index]}`]);
  }

  private offerRerun(node: AnyNode): string {
    const site = this.analysis.sites.get(node);
    if (!site?.rerun) return '';
    const { configures, targets } = site.rerun;
    const hook = configures ? `$ff.setting(${configures}` : `$ff.constant([${targets.map(({ name }) => name)}]`;
    return `${hook}, ${site.id}, ${closureCode(site)});`;
  }

  private publish(statement: AnyNode, identifiers: ({ name: string } | null)[]): string {
    const { program } = this.analysis;
    if (!program.source.session || program.parentOf(statement) !== program.root) return '';
    return identifiers.map((identifier) => `$ff_session.${identifier?.name} = ${identifier?.name};`).join('');
  }

  private isLastOfEntry(node: AnyNode): boolean {
    const { source, root } = this.analysis.program;
    return source.session !== undefined && root.body.at(-1) === node;
  }
}
