import type { Duplex } from 'node:stream';
import { decodeValue, encodeValue } from '../record/codec.ts';

const HEADER_BYTES = 4;

/** The file descriptor on which a worker process talks to its coordinator. */
export const CHANNEL_FD = 3;

/** Gives a function that sends a message down the stream, and calls `receive` with each that comes up. */
export function openChannel<Out, In>(stream: Duplex, receive: (message: In) => void): (message: Out) => void {
  let chunks: Buffer[] = [];
  let size = 0;
  let wanted = HEADER_BYTES;

  stream.on('data', (chunk: Buffer) => {
    chunks.push(chunk);
    size += chunk.length;
    while (size >= wanted) {
      const bytes = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
      chunks = [bytes];
      wanted = HEADER_BYTES + bytes.readUInt32LE(0);
      if (size < wanted) return;
      const message = decodeValue(bytes.subarray(HEADER_BYTES, wanted)) as In;
      chunks = size > wanted ? [bytes.subarray(wanted)] : [];
      size -= wanted;
      wanted = HEADER_BYTES;
      receive(message);
    }
  });

  return (message) => {
    const body = encodeValue(message);
    const frame = Buffer.allocUnsafe(HEADER_BYTES + body.length);
    frame.writeUInt32LE(body.length);
    frame.set(body, HEADER_BYTES);
    stream.write(frame);
  };
}
