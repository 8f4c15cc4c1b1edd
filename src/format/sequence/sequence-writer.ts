import { ArgumentError } from '../../errors.ts';
import { describeValue } from '../../record/describe.ts';
import type { OpenWriter } from '../file-format.ts';
import { ContainerWriter } from './container-writer.ts';
import { asPair } from './pairs.ts';
import { type ClassNames, type SequenceSettings, writableNamed } from './sequence-files.ts';
import { shortName, type Writable } from './writables.ts';

export const openWriter: OpenWriter<SequenceSettings> = async ({ operator, codec, compressionType }, file) => {
  const names = file.prepared as ClassNames;
  const key = writableNamed(operator, 'keyClass', names.keyClass);
  const value = writableNamed(operator, 'valueClass', names.valueClass);
  const container = await ContainerWriter.open(file, { key, value, codec, unit: compressionType });
  const checked = (item: unknown, writable: Writable, option: string): unknown => {
    if (writable.accepts(item)) return item;
    const problem = `cannot write ${describeValue(item)} as ${shortName(writable)}, which holds ${writable.holds}`;
    throw new ArgumentError(`${operator} ${problem}. Convert it, or give another ${option}`);
  };
  return {
    write(records) {
      for (const record of records) {
        const pair = asPair(operator, record);
        container.append(checked(pair[0], key, 'keyClass'), checked(pair[1], value, 'valueClass'));
      }
    },
    end: () => container.end(),
  };
};
