import { BlockBuffer, type Workspace } from './block-buffer.ts';
import type { FrameCursor } from './frame.ts';

const LAYER_BYTES = 8 * 2 ** 20;

/** Sorts frames by block, without decoding them. The buffer's block 0 is `firstBlock`. */
export function regroup(
  frames: Iterable<FrameCursor>,
  firstBlock: number,
  blocks: number,
  workspace: Workspace,
): BlockBuffer {
  const buffer = new BlockBuffer(workspace, false);
  const waiting = Array.from({ length: blocks }, (): Buffer[] => []);
  let waitingBytes = 0;
  const flush = () => {
    const offsets = new Uint32Array(blocks + 1);
    for (const [block, pieces] of waiting.entries()) {
      offsets[block + 1] = pieces.reduce((end, piece) => end + piece.length, offsets[block]);
    }
    buffer.addLayer(Buffer.concat(waiting.flatMap((pieces) => pieces.splice(0))), offsets);
    waitingBytes = 0;
  };
  for (const frame of frames) {
    buffer.noteChecksum(frame.checksum);
    waiting[frame.block - firstBlock].push(frame.bytes());
    waitingBytes += frame.end - frame.start;
    if (waitingBytes >= LAYER_BYTES) flush();
  }
  flush();
  return buffer;
}
