import { ArgumentError } from '../errors.ts';
import type { RecordOperation } from '../plan/operation.ts';
import { describeValue } from '../record/describe.ts';
import { equalKeys } from '../record/equality.ts';
import { poisson, seededRandom } from '../record/random.ts';
import { ValueMap } from '../record/value-map.ts';
import type { Link } from './fuse.ts';
import { notAPair } from './misuse.ts';
import type { Call, UserFunction } from './scope.ts';

/** The link that does a record-at-a-time step. */
export function linkOf(call: Call<RecordOperation>): Link {
  const { op, args, origin, partition, share } = call;
  const link = (kind: Link['kind'], f?: UserFunction): Link => ({ kind, f, origin });
  switch (op.kind) {
    case 'keys':
    case 'values':
    case 'pairs':
      return link(op.kind);
    case 'blank':
      return link('map', () => null);
    case 'pairWith':
      return link('withValue', () => op.value);
    case 'keyEquals':
      return link('filterKeys', (key) => equalKeys(key, args[0]));
    case 'number': {
      let seen = 0;
      return link('withValue', () => (share as number) + op.stride * seen++);
    }
    case 'pick': {
      const positions = new Set(share as number[]);
      let seen = 0;
      return link('filter', () => positions.has(seen++));
    }
    case 'sample': {
      const random = seededRandom(op.seed, partition);
      return link('filter', () => {
        const draw = random();
        return draw >= op.low && draw < op.high;
      });
    }
    case 'sampleWithReplacement': {
      const random = seededRandom(op.seed, partition);
      return link('flatMap', (record) => new Array(poisson(op.mean, random)).fill(record));
    }
    case 'sampleByKey':
      return link('flatMap', keySampler(call, op.withReplacement, seededRandom(op.seed, partition)));
    default:
      return link(op.kind, args[0] as UserFunction);
  }
}

function keySampler({ args, origin }: Call<unknown>, withReplacement: boolean, random: () => number): UserFunction {
  const fractions = new ValueMap(args[0] as [unknown, number][]);
  return (pair) => {
    if (!Array.isArray(pair) || pair.length !== 2) throw notAPair(origin, pair);
    const fraction = fractions.get(pair[0]);
    if (fraction === undefined)
      throw new ArgumentError(`${origin} has no fraction for the key ${describeValue(pair[0])}`);
    return new Array(withReplacement ? poisson(fraction, random) : Number(random() < fraction)).fill(pair);
  };
}
