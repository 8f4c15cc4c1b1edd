import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openChannel } from '../../src/platform/local-channel.ts';

test('messages arrive whole and in order, however the stream is cut', () => {
  const messages = fc.array(fc.oneof(fc.string(), fc.uint8Array({ maxLength: 300 })));
  const property = fc.property(messages, fc.integer({ min: 1, max: 400 }), (sent, pieceBytes) => {
    const frames: Buffer[] = [];
    const send = openChannel({ on() {}, write: (frame: Buffer) => frames.push(frame) } as never, () => {});
    for (const message of sent) send(message);
    const bytes = Buffer.concat(frames);

    const received: unknown[] = [];
    const stream = new PassThrough();
    openChannel(stream, (message) => received.push(message));
    for (let at = 0; at < bytes.length; at += pieceBytes) stream.emit('data', bytes.subarray(at, at + pieceBytes));
    expect(received).toEqual(sent);
  });
  fc.assert(property, { seed: 1 });
});
