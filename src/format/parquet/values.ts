import type { ParquetParsers, SchemaElement } from 'hyparquet';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { asBuffer } from '../../record/bytes.ts';
import { parseJson } from '../json/parse.ts';

/** A number holds this many decimal digits exactly. */
const EXACT_DIGITS = 15;

/** Rounds down, also before 1970. */
const dateOf = (time: bigint, perMillisecond: bigint) =>
  new Date(Number(time / perMillisecond - (time % perMillisecond < 0n ? 1n : 0n)));

const UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

function decodeString(bytes: Uint8Array): string {
  try {
    return UTF8.decode(bytes);
  } catch (cause) {
    throw new Error('a string is not valid UTF-8', { cause });
  }
}

export const PARSERS: ParquetParsers = {
  ...DEFAULT_PARSERS,
  stringFromBytes: decodeString,
  jsonFromBytes: (bytes) => parseJson(decodeString(bytes)),
  timestampFromMicroseconds: (time) => dateOf(time, 1000n),
  timestampFromNanoseconds: (time) => dateOf(time, 1_000_000n),
};

/** How to read a leaf: as which element, and what to do to each value after that. */
interface LeafReading {
  element: SchemaElement;
  convert?: (value: never) => unknown;
}

export function leafReading(element: SchemaElement): LeafReading {
  const { type, converted_type: annotation, precision = 0, scale = 0 } = element;
  if (annotation === 'ENUM') return { element: { ...element, converted_type: 'UTF8' } };
  if (annotation === 'DECIMAL' && precision > EXACT_DIGITS) {
    return {
      element: { ...element, converted_type: undefined, logical_type: undefined },
      convert: (unscaled: bigint | Uint8Array) => decimalText(unscaled, scale),
    };
  }
  const isBytes = type?.endsWith('BYTE_ARRAY') && !annotation && !element.logical_type;
  // A view would keep its whole page alive, and be shared by the rows of a dictionary.
  return isBytes ? { element, convert: (bytes: Uint8Array) => new Uint8Array(bytes) } : { element };
}

function decimalText(stored: bigint | Uint8Array, scale: number): string {
  const unscaled =
    typeof stored === 'bigint'
      ? stored
      : BigInt.asIntN(stored.length * 8, BigInt(`0x0${asBuffer(stored).toString('hex')}`));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
}
