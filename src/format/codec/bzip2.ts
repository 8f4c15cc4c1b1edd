// @ts-expect-error The package has no types.
import instantiate from 'libbzip2-wasm';
import { OutputError } from '../../errors.ts';
import { decodeBzip2 } from './bzip2-decoder.ts';
import { blockCompressor, type Format } from './codec.ts';

const LEVEL = 9;
const WORK_FACTOR = 30;
/** The library compresses only whole buffers, so output is a run of streams, as pbzip2 writes. One block each. */
const STREAM_BYTES = 890_000;
const EMPTY_STREAM = Buffer.from('425a683917724538509000000000', 'hex');

interface Library {
  compressBZ2(
    bytes: Uint8Array,
    level: number,
    workFactor: number,
  ): { error: number; output: Uint8Array; delete(): void };
}

let loading: Promise<{ library: Library }> | undefined;

export async function loadBzip2(): Promise<Format> {
  // Wrapped, because the library is a thenable that resolves to itself.
  loading ??= new Promise((resolve, reject) => {
    const library: Library = keepingProcessHandlers(() =>
      instantiate({ onRuntimeInitialized: () => resolve({ library }), onAbort: reject }),
    );
  });
  const { library } = await loading;
  return {
    decode: decodeBzip2,
    compressor: (emit) =>
      blockCompressor(
        STREAM_BYTES,
        (block) => emit(compress(library, block)),
        (streams) => streams === 0 && emit(Buffer.from(EMPTY_STREAM)),
      ),
  };
}

function compress(library: Library, block: Uint8Array): Buffer {
  const result = library.compressBZ2(block, LEVEL, WORK_FACTOR);
  try {
    if (result.error !== 0) throw new OutputError(`libbzip2 failed with code ${result.error}`);
    return Buffer.from(result.output);
  } finally {
    result.delete();
  }
}

/** The library's start-up would take over the handling of every uncaught error in the process. */
function keepingProcessHandlers<T>(start: () => T): T {
  const emitter: NodeJS.EventEmitter = process;
  const before = ['uncaughtException', 'unhandledRejection'].map((event) => ({ event, own: emitter.listeners(event) }));
  const started = start();
  for (const { event, own } of before) {
    for (const listener of emitter.listeners(event)) {
      if (!own.includes(listener)) emitter.off(event, listener as () => void);
    }
  }
  return started;
}
