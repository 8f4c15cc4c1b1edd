/**
 * Compiles a function that makes an object with these properties. An object literal is several times faster than
 * setting properties in a loop. `valueSource` gives the code for each value, in terms of `values` and `row`.
 */
export function recordMaker<Values>(
  names: string[],
  valueSource: (index: number) => string,
): (values: Values, row?: number) => Record<string, unknown> {
  // Written plainly in a literal, this one name would set the prototype.
  const key = (name: string) => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name));
  const properties = names.map((name, index) => `${key(name)}: ${valueSource(index)}`);
  return new Function('values', 'row', `return { ${properties.join(', ')} };`) as ReturnType<
    typeof recordMaker<Values>
  >;
}
