import fc from 'fast-check';

export const SEEDED = { seed: 20261220, numRuns: 300 };

const anyText = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.constantFrom('\ud800', 'é', '\udfffa'));

export const anyValue = fc.anything({
  key: fc.oneof(fc.string({ maxLength: 3 }), fc.constantFrom('__proto__', 'constructor', 'toString', '0')),
  values: [anyText, fc.double(), fc.integer(), fc.boolean(), fc.constantFrom(null, undefined, -0)],
  maxDepth: 3,
  maxKeys: 4,
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withTypedArray: true,
  withSparseArray: true,
  withNullPrototype: true,
});

/** Batches whose rows have one shape, as real ones do, so that every column layout is reached. */
export const uniformRows = fc.oneof(
  ...[
    fc.integer(),
    fc.double(),
    anyText,
    fc.constant(null),
    fc.option(anyText),
    fc.tuple(anyText, fc.double()),
    fc.tuple(fc.tuple(fc.integer(), anyText), fc.array(fc.integer()), fc.date()),
    fc.array(fc.array(anyText)),
    fc.record(
      {
        id: fc.integer(),
        'a "b"\n': anyText,
        tags: fc.array(anyText),
        inner: fc.record({ x: fc.double() }, { noNullPrototype: true }),
      },
      { noNullPrototype: true },
    ),
    fc.record({ a: fc.integer(), b: anyValue }, { requiredKeys: ['a'] }),
    fc.tuple(anyValue, anyValue),
    anyValue,
  ].map((row) => fc.array(row, { maxLength: 12 })),
);
