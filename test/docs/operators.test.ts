import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { HashPartitioner } from '../../src/job-api.ts';
import { Actions } from '../../src/rdd/actions.ts';
import { RDD } from '../../src/rdd/rdd.ts';
import { ROOT } from '../support/cli.ts';
import { observedContext } from '../support/engine.ts';

const page = readFileSync(`${ROOT}/docs/operators.md`, 'utf8');
const [, setUp] = page.match(/```js\n(.*?)```/s);
const rows = [...page.matchAll(/^\| `(\w+)[^|]*\| `(.+)` \| `(.+)` \| ([a-z ]+) \|$/gm)].map((row) => row.slice(1));

test.each(rows)('%s: %s gives %s', async (name, example, result, shuffles) => {
  const { sc, tasks } = observedContext();
  const value = await new Function('sc', 'HashPartitioner', `${setUp}\nreturn ${example};`)(sc, HashPartitioner);
  expect(value instanceof RDD ? await value.collect() : value).toEqual(new Function(`return ${result};`)());
  const hasReadBlocks = tasks.some(({ request }) => request.inputs.length > 0);
  expect(hasReadBlocks).toBe(shuffles !== 'no' || name === 'cache' || name === 'persist');
});

test('every operator has an example', () => {
  const operators = [RDD, Actions].flatMap((type) => Object.getOwnPropertyNames(type.prototype));
  const documented = ['constructor', 'toString', ...rows.map(([name]) => name)];
  expect(operators.filter((name) => !documented.includes(name))).toEqual([]);
});
