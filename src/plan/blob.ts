import { createHash } from 'node:crypto';
import type { SharedBlob } from './stage.ts';

export function digestOf(...parts: (Uint8Array | string)[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest('hex').slice(0, 32);
}

export function blobOf(bytes: Uint8Array): SharedBlob {
  return { hash: digestOf(bytes), bytes };
}
