import { ArgumentError } from '../errors.ts';

const TOKENS = /\\.|\[[!^]?[^\]]+\]|./gsu;

export function hasGlob(text: string): boolean {
  return /[*?[{]/.test(text);
}

/** `{a/b,c}/d` becomes `a/b/d` and `c/d`, so that each can be matched a segment at a time. */
export function expandSlashedBraces(pattern: string): string[] {
  const group = /\{([^{}]*\/[^{}]*)\}/.exec(pattern);
  if (!group?.[1].includes(',')) return [pattern];
  const [before, after] = [pattern.slice(0, group.index), pattern.slice(group.index + group[0].length)];
  return group[1].split(',').flatMap((choice) => expandSlashedBraces(before + choice + after));
}

/**
 * The names that one segment of a glob matches, in Hadoop's syntax. Brackets and braces are ordinary characters
 * when some name has them as they are written.
 */
export function matchSegment(segment: string, names: string[]): Set<string> {
  const matching = (source: string) => {
    const pattern = compile(source, segment);
    return new Set(names.filter((name) => pattern.test(name)));
  };
  const asWritten = matching([...segment].map(wildcard).join(''));
  return asWritten.size > 0 ? asWritten : matching(translate(segment));
}

function translate(segment: string): string {
  let openBraces = 0;
  const balanced = segment.split('{').length === segment.split('}').length;
  return segment.replace(TOKENS, (token) => {
    if (token.length > 1 && token[0] === '\\') return literal(token.slice(1));
    if (token.length > 1 && token[0] === '[') return token.replaceAll('\\', '\\\\').replace(/^\[!/, '[^');
    if (token === '{' && balanced) {
      openBraces++;
      return '(?:';
    }
    if (token === '}' && openBraces > 0) {
      openBraces--;
      return ')';
    }
    return token === ',' && openBraces > 0 ? '|' : wildcard(token);
  });
}

function wildcard(character: string): string {
  if (character === '*') return '.*';
  return character === '?' ? '.' : literal(character);
}

function literal(character: string): string {
  return character.replace(/[\\^$.*+?()[\]{}|]/, '\\$&');
}

function compile(source: string, segment: string): RegExp {
  try {
    return new RegExp(`^${source}$`, 'su');
  } catch (cause) {
    throw new ArgumentError(`"${segment}" is neither the name of a file nor a valid glob`, { cause });
  }
}
