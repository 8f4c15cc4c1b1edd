import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { AnyNode } from 'acorn';
import type { Bindings } from './bindings.ts';
import { type Piece, piecesOf } from './printer.ts';
import { privateStateCode, rewritePrivate } from './private-names.ts';
import type { Program } from './program.ts';
import type { FoundSite } from './sites.ts';
import { isClass, quote } from './syntax.ts';

export interface Analysis {
  program: Program;
  bindings: Bindings;
  sites: Map<AnyNode, FoundSite>;
}

/** What `import.meta` holds for a file. */
export function metaOf(file: string) {
  return { url: pathToFileURL(file).href, filename: file, dirname: dirname(file) };
}

/** The changes that the driver's code and the tasks' code have in common. */
export function rewriteCommon(analysis: Analysis, node: AnyNode): Piece[] | undefined {
  const { program } = analysis;
  switch (node.type) {
    case 'Identifier':
      return rewriteIdentifier(analysis, node);
    case 'MetaProperty':
      return node.meta.name === 'import' ? [`(${quote(metaAt(program, node))})`] : undefined;
    case 'ImportExpression':
      return ['$ff.import(', node.source, ')'];
    case 'Property':
      return node.shorthand ? [{ start: node.key.start, end: node.key.end }, ': ', node.value] : undefined;
    case 'ClassBody':
      return openClassBody(analysis, node, '');
    default:
      return rewritePrivate(program, node);
  }
}

/** Announces the class before its static initialisers run, as they may make instances or replace methods. */
export function openClassBody({ program, sites }: Analysis, body: AnyNode, moreArguments: string): Piece[] {
  const owner = program.parentOf(body);
  const privateState = isClass(owner) && privateStateCode(owner);
  const announce = `{ static { $ff.class(this, ${sites.get(owner)?.id}, ${privateState}${moreArguments}); }`;
  return [announce, ...piecesOf(body, { start: body.start + 1, end: body.end })];
}

function rewriteIdentifier({ program, bindings }: Analysis, node: AnyNode): Piece[] | undefined {
  const replacement = bindings.of(node)?.replacement;
  // The comma keeps the holder from becoming the call's `this`.
  if (replacement) return [program.isCallee(node) ? `(0, ${replacement})` : replacement];
  if (!program.isGlobal(node)) return undefined;
  if (node.name === 'require') return ['$ff.require'];
  if (node.name === '__dirname') return [quote(metaAt(program, node).dirname)];
  return node.name === '__filename' ? [quote(metaAt(program, node).filename)] : undefined;
}

function metaAt(program: Program, node: AnyNode) {
  return metaOf(resolve(program.source.directory, program.origins.fileAt(node.start) ?? ''));
}

/** An anonymous function takes its name from where it stands, so one that is moved needs a new such place. */
export function named(name: string, pieces: Piece[]): Piece[] {
  if (name === '' || name === '__proto__') return pieces;
  return [`{ ${quote(name)}: `, ...pieces, ` }[${quote(name)}]`];
}
