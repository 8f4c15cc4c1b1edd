import type { Payload, TaskOutput, TaskRequest } from '../plan/messages.ts';
import { crc32 } from '../record/crc32.ts';
import type { BlockingStore } from '../store/blocking-store.ts';
import type { BlockBuffer } from './block-buffer.ts';

/** Small pieces are gathered up to this size, to spare a write for each. */
const WRITE_BYTES = 256 * 1024;

/** Turns a task's blocks into one object, or into bytes for its reply when they are few. */
export function publishBlocks(
  buffer: BlockBuffer,
  blocks: number,
  target: TaskRequest['output'],
  store: BlockingStore,
): TaskOutput {
  const offsets = new Float64Array(Math.ceil(blocks / target.stride) + 1);
  for (let block = 0, end = 0; block < blocks; block++) {
    end += buffer.sizeOf(block);
    offsets[Math.floor(block / target.stride) + 1] = end;
  }
  const data = publish(buffer.bytes(0, blocks), buffer.size <= target.inlineLimit ? undefined : target.url, store);
  return { data, size: buffer.size, offsets, digest: buffer.digest };
}

/** A result's digest is the CRC-32 of all its bytes, which the coordinator checks. */
export function publishResult(buffer: BlockBuffer, target: TaskRequest['output'], store: BlockingStore): TaskOutput {
  let digest = 0;
  for (const piece of buffer.bytes(0)) digest = crc32(piece, digest);
  return { ...publishBlocks(buffer, 1, target, store), offsets: new Float64Array(0), digest };
}

/** Without a `url`, the bytes stay in the payload. */
export function publish(pieces: Iterable<Buffer>, url: string | undefined, store: BlockingStore): Payload {
  if (url === undefined) return { bytes: Buffer.concat([...pieces]) };
  const upload = store.upload(url);
  try {
    for (const piece of gathered(pieces)) upload.write(piece);
    upload.finish();
  } catch (error) {
    upload.abort();
    throw error;
  }
  return { url };
}

function* gathered(pieces: Iterable<Buffer>): Generator<Buffer> {
  const waiting: Buffer[] = [];
  let size = 0;
  for (const piece of pieces) {
    waiting.push(piece);
    size += piece.length;
    if (size < WRITE_BYTES) continue;
    yield waiting.length === 1 ? piece : Buffer.concat(waiting);
    waiting.length = size = 0;
  }
  if (size > 0) yield Buffer.concat(waiting);
}
