/**
 * Any value. As a constraint it makes TypeScript infer `[word, 1]` as the pair `[string, number]`, at any depth,
 * and not as an array of strings and numbers.
 */
// biome-ignore lint/suspicious/noConfusingVoidType: a function that returns nothing is still a function to map with
export type Shape = readonly [Shape, Shape] | NonNullable<unknown> | null | undefined | void;

/** What a function over a whole partition may return. */
export type PartitionResult<U> = Iterable<U> | AsyncIterable<U> | Promise<Iterable<U> | AsyncIterable<U>>;
