const KEYWORDS = ['await', 'async', 'class', 'const', 'function', 'import', 'return'];

/**
 * Completes a name or a chain of properties, as readline asks. Nothing is called, so after a call it offers the
 * members of `afterCall`.
 */
export function complete(line: string, variables: object, afterCall: object): [candidates: string[], typed: string] {
  const [, start = '', chain = '', typed = ''] = /([)\]]\s*\.|^\s*\.)?((?:[\w$]+\??\.)*)([\w$]*)$/.exec(line) ?? [];
  const keys = chain.split(/\??\./).filter(Boolean);
  let names: string[];
  if (start) names = keys.length === 0 && !start.startsWith(']') ? membersOf(afterCall) : [];
  else if (keys.length > 0) names = membersOf(keys.reduce(memberOf, keys[0] in variables ? variables : globalThis));
  else names = [...Object.keys(variables), ...Object.getOwnPropertyNames(globalThis), ...KEYWORDS];
  const offered = names.filter(
    (name) => name.startsWith(typed) && /^[a-z_$][\w$]*$/i.test(name) && !name.includes('$ff'),
  );
  return [[...new Set(offered)].sort(), typed];
}

function memberOf(holder: unknown, key: string): unknown {
  try {
    return Object(holder)[key];
  } catch {
    // A getter that fails has nothing to offer.
    return undefined;
  }
}

function membersOf(value: unknown): string[] {
  const names: string[] = [];
  const isIndexed = typeof value === 'string' || Array.isArray(value) || ArrayBuffer.isView(value);
  if (isIndexed) names.push('length');
  let link = isIndexed ? Object.getPrototypeOf(value) : Object(value);
  for (; link && link !== Object.prototype; link = Object.getPrototypeOf(link)) {
    for (const name of Object.getOwnPropertyNames(link)) if (name !== 'constructor') names.push(name);
  }
  return names;
}
