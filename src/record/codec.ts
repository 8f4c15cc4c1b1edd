import { ByteReader, ByteWriter } from './bytes.ts';
import type { ClassTable } from './classes.ts';
import { Decoder } from './decoder.ts';
import { Encoder } from './encoder.ts';

/** For many small values, one `Encoder` over one `ByteWriter` is much cheaper. */
export function encodeValue(value: unknown, classes?: ClassTable): Buffer {
  const out = new ByteWriter();
  new Encoder(out, classes).write(value);
  return out.view();
}

export function decodeValue(bytes: Uint8Array, classes?: ClassTable): unknown {
  const input = new ByteReader(bytes);
  const value = new Decoder(input, classes).read();
  if (input.remaining > 0) throw new RangeError('bytes follow the encoded value');
  return value;
}

/** Gives a function that makes a fresh deep copy, at each call, of the value as it is now. */
export function copier<T>(value: T, classes?: ClassTable): () => T {
  if (typeof value !== 'object' || value === null) return () => value;
  const bytes = encodeValue(value, classes);
  return () => decodeValue(bytes, classes) as T;
}
