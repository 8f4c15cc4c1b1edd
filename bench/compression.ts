// Whether compressing shuffle blocks would pay at S3's bandwidth. It takes the directory of the benchmark's inputs.
import { readFileSync } from 'node:fs';
import { codecNamed } from '../src/format/codec/codecs.ts';
import { encodeRows } from '../src/shuffle/rows.ts';

const S3_MB_A_SECOND = 75;
const NO_CLASSES = { nameOf: () => undefined, prototypeOf: () => Object.prototype };

const lines = (name: string) => readFileSync(`${process.argv[2]}/${name}/part-1.txt`, 'latin1').trimEnd().split('\n');
const SHUFFLES = {
  sort: lines('records').map((line) => [line.slice(0, 10), line]),
  join: lines('visits')
    .map((line) => line.split(','))
    .map(([, url, cents]) => [url, Number(cents)]),
};

/** The seconds of the second of two calls, when the code is warm. */
function timed<T>(work: () => T): [T, number] {
  work();
  const start = performance.now();
  return [work(), (performance.now() - start) / 1000];
}

console.log('| Shuffle of | Codec | Size | CPU, s a GB | Transfer saved, s a GB |\n|---|---|---|---|---|');
for (const [workload, rows] of Object.entries(SHUFFLES)) {
  const blocks = encodeRows(rows, NO_CLASSES);
  for (const name of ['lz4', 'zstd', 'deflate']) {
    const codec = await codecNamed(name).load();
    const [packed, packing] = timed(() => {
      const pieces: Buffer[] = [];
      const compressor = codec.compressor((piece) => pieces.push(Buffer.from(piece)));
      compressor.write(blocks);
      compressor.finish();
      return Buffer.concat(pieces);
    });
    const [, unpacking] = timed(() => [...codec.decompress([packed], name)]);
    const share = packed.length / blocks.length;
    // A block is written once and read once.
    const saved = (2 * (1 - share) * 1000) / S3_MB_A_SECOND;
    const cpu = ((packing + unpacking) * 1e9) / blocks.length;
    console.log(`| ${workload} | ${name} | ${Math.round(share * 100)}% | ${cpu.toFixed(1)} | ${saved.toFixed(1)} |`);
  }
}
