import { FanfoldError } from '../errors.ts';
import { decodeValue, encodeValue } from '../record/codec.ts';
import type { Store } from '../store/store.ts';

const VERSION = 1;
/** Lambda takes 6 MiB each way. Base64 makes three bytes four, and the JSON around them needs a little. */
const INLINE_BYTES = ((6 * 1024 * 1024 - 1024) / 4) * 3;

/** A task's request or reply as Lambda carries it: JSON that holds the encoded message, or says where it is stored. */
export type Envelope = { version: number } & ({ base64: string } | { url: string });

export async function seal(message: unknown, store: Store, overflowUrl: string): Promise<Envelope> {
  const bytes = encodeValue(message);
  if (bytes.length <= INLINE_BYTES) return { version: VERSION, base64: bytes.toString('base64') };
  await store.put(overflowUrl, bytes);
  return { version: VERSION, url: overflowUrl };
}

export async function unseal<Message>(envelope: Envelope, store: Store): Promise<Message> {
  if (envelope?.version !== VERSION) {
    throw new FanfoldError(
      `A task's message has version ${envelope?.version}; this release reads version ${VERSION}. Run \`fanfold deploy\``,
    );
  }
  const bytes = 'url' in envelope ? await store.get(envelope.url) : Buffer.from(envelope.base64, 'base64');
  return decodeValue(bytes) as Message;
}
