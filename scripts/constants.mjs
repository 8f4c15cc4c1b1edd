// esbuild turns each top-level `const` into a `var`, which V8 must read again at every use: in the hot loops that costs
// about a tenth. This turns them back.
import { parse } from 'acorn';
import { analyze } from 'eslint-scope';

/** Libraries are left alone, as they may use a real `var` before its declaration. */
function isOwnCode(code, position) {
  return code.startsWith('\n// src/', code.lastIndexOf('\n// ', position));
}

/** `code` is an ES module from esbuild, with its comments that name each source file. */
export function withConstants(code) {
  const program = parse(code, { ecmaVersion: 'latest', sourceType: 'module', ranges: true });
  const scopes = analyze(program, { ecmaVersion: 2022, sourceType: 'module' });
  const isSetOnce = ({ references }) => references.every((use) => use.init || !use.isWrite());
  const starts = program.body
    .filter((node) => node.kind === 'var' && isOwnCode(code, node.start))
    .filter((node) => node.declarations.every(({ init }) => init) && scopes.getDeclaredVariables(node).every(isSetOnce))
    .map((node) => node.start);
  return [0, ...starts.map((start) => start + 'var'.length)]
    .map((from, i) => code.slice(from, starts[i]))
    .join('const');
}
