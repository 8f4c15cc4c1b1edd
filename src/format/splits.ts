import type { FileEntry } from '../store/store.ts';
import type { FilePiece } from './file-format.ts';

const LARGEST_SPLIT = 128 << 20;
/** A file's last piece may be this much larger than the others, as in Hadoop. */
const SLOP = 1.1;
/** Up to this many pieces each get a partition, as in Spark. */
const MOST_UNPACKED = 64;
const LARGEST_PACK = 32 << 20;
/** Opening a file takes about as long as reading this many bytes. */
const OPENING_COST = 64 << 10;
const FEWEST_PACKS = 8;

/** The pieces of each partition, in the order of the files. */
export function planSplits(
  files: FileEntry[],
  minPartitions: number,
  splittable: (file: FileEntry) => boolean,
): FilePiece[][] {
  const total = files.reduce((sum, file) => sum + file.size, 0);
  const splitSize = Math.max(1, Math.min(Math.floor(total / minPartitions), LARGEST_SPLIT));
  const pieces = files.flatMap((file) => cut(file, splittable(file) ? splitSize : Infinity));
  if (pieces.length <= Math.max(MOST_UNPACKED, minPartitions)) return pieces.map((piece) => [piece]);
  return pack(pieces, Math.max(minPartitions, FEWEST_PACKS));
}

function cut(file: FileEntry, splitSize: number): FilePiece[] {
  const pieces: FilePiece[] = [];
  let start = 0;
  for (; (file.size - start) / splitSize > SLOP; start += splitSize) {
    pieces.push({ ...file, start, end: start + splitSize });
  }
  return [...pieces, { ...file, start, end: file.size }];
}

function pack(pieces: FilePiece[], fewest: number): FilePiece[][] {
  const weigh = (piece: FilePiece) => piece.end - piece.start + OPENING_COST;
  const capacity = Math.min(LARGEST_PACK, pieces.reduce((sum, piece) => sum + weigh(piece), 0) / fewest);
  const packs: FilePiece[][] = [];
  let room = 0;
  for (const piece of pieces) {
    if (weigh(piece) > room) {
      packs.push([]);
      room = capacity;
    }
    packs[packs.length - 1].push(piece);
    room -= weigh(piece);
  }
  return packs;
}
