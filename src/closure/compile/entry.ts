import { type AnyNode, parse } from 'acorn';
import { transform } from 'esbuild';
import type { Unit } from '../bundle-format.ts';
import { importedName } from './bindings.ts';
import { CompileError, explainBuildFailure, isBuildFailure } from './build-errors.ts';
import { NO_PACKAGES } from './packages.ts';
import type { Source } from './program.ts';
import { type Range, targetsOf, walk } from './syntax.ts';
import { compileUnit } from './unit.ts';

/** A shell's entry as plain JavaScript. Its modules are units of their own, so that entries can share them. */
export interface Entry {
  code: string;
  sourceMap: string;
  /** The specifiers of the modules that it imports, in any way. */
  modules: string[];
  /** What its import declarations name. Without a `key`, it is the whole namespace. */
  imports: { name: string; specifier: string; key: string | undefined }[];
  /** The variables that it declares itself. */
  declared: string[];
}

/** The session's variable for a module's namespace. */
export function moduleVariable(specifier: string): string {
  return `$ff_module_${Buffer.from(specifier).toString('hex')}`;
}

function stripTypes(text: string, firstLine: number) {
  return transform('\n'.repeat(firstLine - 1) + text, {
    loader: 'ts',
    target: 'node20',
    sourcefile: 'shell',
    sourcemap: true,
    // What is imported may be meant for a later entry.
    tsconfigRaw: { compilerOptions: { verbatimModuleSyntax: true } },
  });
}

/** Whether the text is cut short, rather than whole or wrong. */
export async function isUnfinished(text: string): Promise<boolean> {
  try {
    await stripTypes(await asExpression(text), 1);
    return false;
  } catch (error) {
    if (!isBuildFailure(error)) throw error;
    return error.errors.some(
      ({ text: problem, location }) =>
        /end of file|to terminate multi-line comment/.test(problem) ||
        (problem === 'Unterminated string literal' && text.includes('`') && isAtEnd(text, location)),
    );
  }
}

function isAtEnd(text: string, location: { line: number } | null): boolean {
  return location?.line === text.split('\n').length;
}

/** At a prompt, braces mean an object if they can. */
async function asExpression(text: string): Promise<string> {
  if (!/^\s*\{.*\}\s*$/s.test(text)) return text;
  return stripTypes(`(${text})`, 1).then(
    () => `(${text})`,
    () => text,
  );
}

/** `firstLine` numbers the lines of a whole session as those of one file. */
export async function parseEntry(text: string, firstLine: number): Promise<Entry> {
  const { code, map } = await stripTypes(await asExpression(text), firstLine).catch((error) => {
    throw explainBuildFailure(error);
  });
  const root = parse(code, { ecmaVersion: 'latest', sourceType: 'module' });
  const entry: Entry = { code, sourceMap: map, modules: [], imports: [], declared: root.body.flatMap(declaredBy) };
  const edits: [Range, string][] = [];
  walk(root, (node) => {
    const edit = takeOutModuleSyntax(entry, node);
    if (edit) edits.push(edit);
  });
  for (const [range, replacement] of edits.reverse()) entry.code = overwrite(entry.code, range, replacement);
  return entry;
}

/** Lines stay where the source map has them. */
function overwrite(code: string, { start, end }: Range, replacement: string): string {
  const [firstLine, ...rest] = code.slice(start, end).replace(/./g, ' ').split('\n');
  return code.slice(0, start) + [replacement.padEnd(firstLine.length), ...rest].join('\n') + code.slice(end);
}

function declaredBy(node: AnyNode): string[] {
  if (node.type === 'ExportNamedDeclaration') return node.declaration ? declaredBy(node.declaration) : [];
  if (node.type === 'VariableDeclaration')
    return node.declarations.flatMap(({ id }) => targetsOf(id).map(({ name }) => name));
  return (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') && node.id ? [node.id.name] : [];
}

function takeOutModuleSyntax(entry: Entry, node: AnyNode): [Range, string] | undefined {
  const use = (source: AnyNode | undefined) => {
    if (source?.type !== 'Literal' || typeof source.value !== 'string') return undefined;
    entry.modules.push(source.value);
    return moduleVariable(source.value);
  };
  switch (node.type) {
    case 'ImportDeclaration':
      use(node.source);
      for (const one of node.specifiers) {
        entry.imports.push({ name: one.local.name, specifier: String(node.source.value), key: importedName(one) });
      }
      return [node, ''];
    case 'ImportExpression': {
      const namespace = use(node.source);
      return namespace ? [node, `Promise.resolve(${namespace})`] : undefined;
    }
    case 'CallExpression': {
      const namespace = node.callee.type === 'Identifier' && node.callee.name === 'require' && use(node.arguments[0]);
      return namespace ? [node, `(${namespace}.default ?? ${namespace})`] : undefined;
    }
    // Code pasted from a job's file works without its `export`.
    case 'ExportNamedDeclaration':
    case 'ExportAllDeclaration':
      return [{ start: node.start, end: ('declaration' in node && node.declaration?.start) || node.end }, ''];
    case 'ExportDefaultDeclaration':
      throw new CompileError('A shell has no default export. Give the function a name, and call it with sc.');
    default:
      return undefined;
  }
}

export function compileEntry({ code, sourceMap }: Entry, place: Omit<Source, 'code' | 'sourceMap'>): Unit {
  return compileUnit({ ...place, code, sourceMap }, NO_PACKAGES);
}
