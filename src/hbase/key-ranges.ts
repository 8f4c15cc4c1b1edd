/** Row keys from `start` up to, not including, `stop`. An empty key is no bound. */
interface KeyRange {
  start: Uint8Array;
  stop: Uint8Array;
}

/** Room to cut between two keys that differ only in their last bit. */
const EXTRA_BYTES = 4;

/** The pieces always cover `range` exactly once: keys that lie outside it, or come twice, are passed over. */
export function cutAt({ start, stop }: KeyRange, keys: Uint8Array[]): KeyRange[] {
  const inside = keys
    .filter((key) => Buffer.compare(start, key) < 0 && (stop.length === 0 || Buffer.compare(key, stop) < 0))
    .sort(Buffer.compare)
    .filter((key, index, sorted) => index === 0 || Buffer.compare(sorted[index - 1], key) < 0);
  return [start, ...inside].map((key, index) => ({ start: key, stop: inside[index] ?? stop }));
}

/** Pieces of equal width in key space, which need not hold equally many rows. */
export function cutEvenly(range: KeyRange, pieces: number): KeyRange[] {
  const width = Math.max(range.start.length, range.stop.length) + EXTRA_BYTES;
  const numberOf = (key: Uint8Array) =>
    BigInt(
      `0x${Buffer.from(key)
        .toString('hex')
        .padEnd(2 * width, '0')}`,
    );
  const low = numberOf(range.start);
  const high = range.stop.length > 0 ? numberOf(range.stop) : 256n ** BigInt(width);
  const keys = Array.from({ length: pieces - 1 }, (_, index) => {
    const key = low + ((high - low) * BigInt(index + 1)) / BigInt(pieces);
    return new Uint8Array(Buffer.from(key.toString(16).padStart(2 * width, '0'), 'hex'));
  });
  return cutAt(range, keys);
}
