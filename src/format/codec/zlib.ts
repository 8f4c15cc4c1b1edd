import zlib from 'node:zlib';
import { CorruptData, CUT_SHORT } from './chunk-reader.ts';
import type { Format } from './codec.ts';

const { Z_NO_FLUSH, Z_FINISH, Z_BUF_ERROR } = zlib.constants;
const INPUT_BYTES = 64 * 1024;
/** Output buffers start small, since a SequenceFile may compress each value alone. */
const FIRST_OUTPUT_BYTES = 1024;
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
  private readonly native: ZlibInternals;
  private failure: string | undefined;
  private outputBytes = FIRST_OUTPUT_BYTES;
  private output = Buffer.allocUnsafe(0);

  constructor(stream: zlib.Zlib) {
    this.native = stream as unknown as ZlibInternals;
    this.native._handle.onerror = (message, errno) => {
      this.failure = errno === Z_BUF_ERROR ? CUT_SHORT : message;
    };
  }

  /** Works until the input is used up or a member ends, and reports the bytes that each step takes. */
  *push(input: Uint8Array, flush: number, onTaken?: (count: number) => void): Iterable<Uint8Array> {
    let unread = input.length;
    do {
      if (this.output.length === 0) {
        this.output = Buffer.allocUnsafe(this.outputBytes);
        this.outputBytes = Math.min(OUTPUT_BYTES, 4 * this.outputBytes);
      }
      const { output } = this;
      this.native._handle.writeSync(flush, input, input.length - unread, unread, output, 0, output.length);
      if (this.failure) throw new CorruptData(this.failure);
      const [room, left] = this.native._writeState;
      onTaken?.(unread - left);
      unread = left;
      this.output = output.subarray(output.length - room);
      if (room < output.length) yield output.subarray(0, output.length - room);
    } while (this.output.length === 0);
  }

  reset(): void {
    this.native._handle.reset();
  }

  close(): void {
    this.native.close();
  }
}

type Create = (options: zlib.ZlibOptions) => zlib.Zlib;

function zlibFormat(inflater: Create, deflater: Create): Format {
  // The stream's own output buffer is never used.
  const options = { chunkSize: zlib.constants.Z_MIN_CHUNK };
  return {
    *decode(input) {
      if (input.atEnd()) return;
      const stream = new ZlibStream(inflater(options));
      try {
        while (!input.atEnd()) {
          const step = input.peek().subarray(0, INPUT_BYTES);
          const stepEnd = input.position + step.length;
          yield* stream.push(step, Z_NO_FLUSH, (count) => input.skip(count));
          if (input.position === stepEnd) continue;
          // Input was left over, so a member has ended.
          input.skipPadding();
          if (!input.atEnd()) stream.reset();
        }
        yield* stream.push(NO_BYTES, Z_FINISH);
      } finally {
        stream.close();
      }
    },

    compressor(emit) {
      const stream = new ZlibStream(deflater(options));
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
