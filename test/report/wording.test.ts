import { expect, test } from 'vitest';
import { formatBytes, formatCount, formatDuration, formatUsd, stageTitle } from '../../src/report/wording.ts';

test('rounds into the next unit, never to 1000 of the last', () => {
  expect([0, 999, 1000, 999_700, 1.25e12].map(formatBytes)).toEqual(['0 B', '999 B', '1.0 KB', '1.0 MB', '1.3 TB']);
  expect([999, 999.7, 59_960, 3_599_900].map(formatDuration)).toEqual(['999 ms', '1.0 s', '1 min 0 s', '1 h 0 min']);
  expect([999, 1000, 1_234_567].map(formatCount)).toEqual(['999', '1,000', '1,234,567']);
});

test('never shows a cost as zero when it is not', () => {
  expect([0, 0.0000234, 0.0512, 12.345].map(formatUsd)).toEqual(['$0', '$0.000023', '$0.051', '$12.35']);
});

test('keeps both ends of a long chain of operators', () => {
  const operators = [...'abcdefg'].map((name) => ({ name }));

  expect(stageTitle({ kind: 'result', operators })).toBe('a → … → e → f → g');
});
