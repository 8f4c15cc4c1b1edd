/** For each Writable, values at its edges. */
export const EDGES = {
  NullWritable: [null],
  Text: ['', 'naïve 灯台 🚢 \ufffd', 'x'.repeat(127), 'x'.repeat(128), 'x'.repeat(70_000)],
  BytesWritable: [Buffer.alloc(0), Buffer.of(0, 255)],
  BooleanWritable: [true, false],
  ByteWritable: [-128, 127],
  ShortWritable: [-32768, 32767],
  IntWritable: [-(2 ** 31), -1, 2 ** 31 - 1],
  LongWritable: [-(2n ** 63n), -(2n ** 53n), 1 - 2 ** 53, -1, 2 ** 53 - 1, 2n ** 53n + 1n, 2n ** 63n - 1n],
  VIntWritable: [-(2 ** 31), -113, -112, 127, 128, 2 ** 31 - 1],
  VLongWritable: [-(2n ** 63n), -(2 ** 48) - 1, -257, 2 ** 48, 2 ** 53 - 1, 2n ** 53n + 1n, 2n ** 63n - 1n],
  FloatWritable: [0.5, -1.25],
  DoubleWritable: [0.1, -2.5, Number.NaN],
  MapWritable: [new Map(), new Map(Object.entries({ a: 1, b: 2.5, c: 'x', d: new Map([['e', true]]), f: null }))],
};

/** A key or a value as test/samples/expected.json and HadoopReader.java write it. */
function show(item: unknown): string {
  if (item instanceof Map) return `{${[...item].map((entry) => entry.map(show).join('=')).join(', ')}}`;
  return item instanceof Uint8Array ? Buffer.from(item).toString('hex') : String(item ?? '');
}

export const asLines = (pairs: unknown[][]) => pairs.map((pair) => `${pair.map(show).join('\t')}\n`).join('');

export const countedWords = (count: number) =>
  Array.from({ length: count }, (_, index) => [`word ${(index * index) % 9973} ${'tide '.repeat(index % 40)}`, index]);
