import zlib from 'node:zlib';
import { type Compressor, CorruptData, CUT_SHORT, type Emit, type Format } from './codec.ts';

const { Z_NO_FLUSH, Z_FINISH, Z_BUF_ERROR } = zlib.constants;
const OUTPUT_BYTES = 256 * 1024;
const NO_BYTES = new Uint8Array();

/**
 * What Node's own `gunzipSync` drives. Its public API is either asynchronous or whole-buffer, and a task needs
 * neither; zlib in JavaScript is several times slower.
 */
interface ZlibInternals {
  _handle: {
    writeSync(flush: number, from: Uint8Array, at: number, count: number, to: Buffer, toAt: number, room: number): void;
    reset(): void;
    onerror(message: string, errno: number): void;
  };
  _writeState: [room: number, unread: number];
  close(): void;
}

/** Native zlib as a synchronous stream. */
class ZlibStream {
  /** Input bytes taken so far. */
  private offset = 0;
  private readonly native: ZlibInternals;
  private failure: string | undefined;
  private output = Buffer.allocUnsafe(0);

  constructor(stream: zlib.Zlib) {
    this.native = stream as unknown as ZlibInternals;
    this.native._handle.onerror = (message, errno) => {
      this.failure = errno === Z_BUF_ERROR ? CUT_SHORT : message;
    };
  }

  *push(input: Uint8Array, flush: number): Iterable<Uint8Array> {
    for (let at = 0; ; ) {
      if (this.output.length === 0) this.output = Buffer.allocUnsafe(this.offset === 0 ? 4096 : OUTPUT_BYTES);
      const { output } = this;
      this.native._handle.writeSync(flush, input, at, input.length - at, output, 0, output.length);
      if (this.failure) throw new CorruptData(this.failure, this.offset);
      const [room, unread] = this.native._writeState;
      this.offset += input.length - at - unread;
      at = input.length - unread;
      this.output = output.subarray(output.length - room);
      if (room < output.length) yield output.subarray(0, output.length - room);
      if (room === 0) continue;
      // Input left over with room to spare: a member has ended. Zero padding or another member follows.
      for (; input[at] === 0; at++) this.offset++;
      if (at === input.length) return;
      this.native._handle.reset();
    }
  }

  close(): void {
    this.native.close();
  }
}

function zlibFormat(inflater: () => zlib.Zlib, deflater: () => zlib.Zlib): Format {
  return {
    *decode(chunks) {
      const stream = new ZlibStream(inflater());
      try {
        let empty = true;
        for (const chunk of chunks) {
          empty &&= chunk.length === 0;
          yield* stream.push(chunk, Z_NO_FLUSH);
        }
        if (!empty) yield* stream.push(NO_BYTES, Z_FINISH);
      } finally {
        stream.close();
      }
    },
    compressor(emit: Emit): Compressor {
      const stream = new ZlibStream(deflater());
      return {
        write(bytes) {
          for (const piece of stream.push(bytes, Z_NO_FLUSH)) emit(piece);
        },
        finish() {
          for (const piece of stream.push(NO_BYTES, Z_FINISH)) emit(piece);
          stream.close();
        },
      };
    },
  };
}

export const gzip = zlibFormat(zlib.createGunzip, zlib.createGzip);
export const deflate = zlibFormat(zlib.createInflate, zlib.createDeflate);
