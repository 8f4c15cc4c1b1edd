import { FanfoldError, messageOf } from '../errors.ts';
import type { BlockLocation } from '../plan/messages.ts';
import type { BlockingStore } from '../store/blocking-store.ts';
import { type ByteRange, NotFoundError } from '../store/store.ts';
import { DamagedFrameError, FRAME_HEADER, FrameCursor, frameLength, framesIn } from './frame.ts';
import type { TaskMemory } from './memory.ts';

const MIB = 2 ** 20;
/** With less memory than this a task reads in smaller pieces, which cost more requests. */
const ROOMY_MB = 512;

/** An earlier stage's output is missing or corrupt, and has to be computed again. */
export class LostBlockError extends FanfoldError {
  override name = 'LostBlockError';
  override readonly retryable = true;

  constructor(
    readonly url: string | undefined,
    cause: unknown,
  ) {
    super(`A block${url ? ` in ${url}` : ''} is lost: ${messageOf(cause)}`, { cause });
  }
}

export function sizeOfBlock(location: BlockLocation): number {
  return 'bytes' in location ? location.bytes.length : location.end - location.start;
}

/** The checked frames at these locations, in order. Each must belong to a block from `first` up to `end`. */
export function* fetchFrames(
  locations: BlockLocation[],
  { store, memory }: { store: BlockingStore; memory: TaskMemory },
  first: number,
  end: number,
): Generator<FrameCursor> {
  const pieceBytes = memory.megabytes < ROOMY_MB ? MIB : 4 * MIB;
  const pieces = store.readAhead(locations.flatMap((location) => piecesOf(location, pieceBytes)));
  let url: string | undefined;
  try {
    for (const location of locations) {
      url = 'url' in location ? location.url : undefined;
      for (const frame of 'bytes' in location
        ? framesIn(location.bytes)
        : reassemble(pieces, pieceBytes, sizeOfBlock(location))) {
        if (frame.block < first || frame.block >= end) throw new DamagedFrameError('it holds records of another block');
        yield frame;
      }
    }
  } catch (error) {
    if (error instanceof NotFoundError) throw new LostBlockError(error.url, error);
    throw error instanceof DamagedFrameError ? new LostBlockError(url, error) : error;
  } finally {
    pieces.return?.();
  }
}

function piecesOf(location: BlockLocation, pieceBytes: number): ByteRange[] {
  const ranges: ByteRange[] = [];
  if ('bytes' in location) return ranges;
  for (let start = location.start; start < location.end; start += pieceBytes) {
    ranges.push({ url: location.url, start, end: Math.min(start + pieceBytes, location.end) });
  }
  return ranges;
}

/** The frames in the next `size` bytes of `pieces`. Only a frame that straddles two pieces is copied. */
function* reassemble(pieces: Iterator<Buffer>, pieceBytes: number, size: number): Generator<FrameCursor> {
  let unread = size;
  const nextPiece = (): Buffer => {
    const piece: Buffer | undefined = unread > 0 ? pieces.next().value : undefined;
    if (piece?.length !== Math.min(unread, pieceBytes)) throw new DamagedFrameError('it is cut short');
    unread -= piece.length;
    return piece;
  };
  for (let rest: Buffer = Buffer.alloc(0); rest.length > 0 || unread > 0; ) {
    if (rest.length < FRAME_HEADER) rest = rest.length === 0 ? nextPiece() : Buffer.concat([rest, nextPiece()]);
    const cursor = new FrameCursor(rest);
    while (cursor.advance()) yield cursor;
    rest = rest.subarray(cursor.end);
    if (rest.length < FRAME_HEADER) continue;

    const length = frameLength(rest);
    if (length > rest.length + unread) throw new DamagedFrameError('a frame is longer than its block');
    const frame = Buffer.allocUnsafe(length);
    for (let filled = rest.copy(frame); filled < length; ) {
      const piece = nextPiece();
      const copied = piece.copy(frame, filled);
      filled += copied;
      rest = piece.subarray(copied);
    }
    yield* framesIn(frame);
  }
}
