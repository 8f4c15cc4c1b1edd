import { baseName } from '../../store/url.ts';
import type { TextInput } from '../text/text-input.ts';

/** `objects` is one or more objects that each stand on several lines. */
type Shape = 'lines' | 'array' | 'objects';

/** One line that holds an array is one record in such a file, and the whole table in any other. */
const NAMED_AS_LINES = /^part-|\.(?:jsonl|ndjson|jsonlines)(?:\.\w+)?$/i;
const EXAMINED_CHARACTERS = 1 << 20;

export function detectShape(input: TextInput): Shape {
  return input.withHead((head) => {
    let text = '';
    for (const more of head) {
      text = (text + more).trimStart();
      if (text.length > EXAMINED_CHARACTERS || /^[^[{]|^\{\s*\S|[\r\n]\s*\S/.test(text)) break;
    }
    if (text[0] !== '[') return /^\{[ \t]*[\r\n]/.test(text) ? 'objects' : 'lines';
    const [, firstLine, more] = /^([^\r\n]*)\s*(\S?)/.exec(text) as string[];
    const isWhole = isJson(firstLine);
    const saysLines = NAMED_AS_LINES.test(baseName(input.file.url));
    if (more === '') return saysLines ? 'lines' : 'array';
    return isWhole ? 'lines' : 'array';
  });
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
