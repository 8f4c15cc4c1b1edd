// The most frequent words of a text: fanfold run examples/wordcount.ts LICENSE [how many]
import type { Context } from 'fanfold';

const WORD = /[\p{L}\p{M}\p{N}]+(?:['’]\p{L}+)*/gu;

export default async (sc: Context, [path, count = '10']: string[]) =>
  sc
    .textFile(path)
    .flatMap((line) => line.toLowerCase().match(WORD) ?? [])
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .top(Number(count), (a, b) => a[1] - b[1] || b[0].localeCompare(a[0], 'en'));
