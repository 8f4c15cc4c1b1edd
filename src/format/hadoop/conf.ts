import { ArgumentError } from '../../errors.ts';
import { describeValue } from '../../record/describe.ts';
import { isPlainObject, type Rule } from '../options.ts';

/** Hadoop's configuration keys and their values. */
export type HadoopConf = Readonly<Record<string, unknown>>;

/** Hadoop's `mapred` API or its `mapreduce` API. They differ here only in how files are named. */
export type HadoopApi = 'old' | 'new';

/** Each setting's current key, then its older ones. */
const KEYS = {
  path: ['mapreduce.output.fileoutputformat.outputdir', 'mapred.output.dir'],
  outputFormat: ['mapreduce.job.outputformat.class', 'mapreduce.outputformat.class', 'mapred.output.format.class'],
  keyClass: ['mapreduce.job.output.key.class', 'mapred.output.key.class'],
  valueClass: ['mapreduce.job.output.value.class', 'mapred.output.value.class'],
  compress: ['mapreduce.output.fileoutputformat.compress', 'mapred.output.compress'],
  codec: ['mapreduce.output.fileoutputformat.compress.codec', 'mapred.output.compression.codec'],
  compressionType: ['mapreduce.output.fileoutputformat.compress.type', 'mapred.output.compression.type'],
  separator: ['mapreduce.output.textoutputformat.separator', 'mapred.textoutputformat.separator'],
  baseName: ['mapreduce.output.basename'],
  overwrite: ['fanfold.output.overwrite'],
};

type Setting = keyof typeof KEYS;

export const CONF: Rule = { expects: "an object of Hadoop's configuration keys", accepts: isPlainObject };

/** Reads Hadoop's output settings under any of their names. Other keys are left alone, as Hadoop leaves them. */
export class OutputConf {
  constructor(
    private readonly operator: string,
    private readonly conf: HadoopConf,
  ) {}

  value(setting: Setting): unknown {
    const [first, ...others] = this.keysSet(setting);
    const spelling = (key: string) => (typeof this.conf[key] === 'boolean' ? `${this.conf[key]}` : this.conf[key]);
    const rival = others.find((key) => spelling(key) !== spelling(first));
    if (rival)
      throw new ArgumentError(`${this.operator}'s conf sets ${first} and ${rival}, which mean the same, differently`);
    return first === undefined ? undefined : this.conf[first];
  }

  text(setting: Setting): string | undefined {
    const value = this.value(setting);
    if (value === undefined || typeof value === 'string') return value;
    throw this.refusal(setting, 'a string');
  }

  /** One of `choices` in any case, given in lower case. */
  choice<T extends string>(setting: Setting, ...choices: T[]): T | undefined {
    const value = this.value(setting);
    const chosen = choices.find((choice) => choice === String(value).trim().toLowerCase());
    if (value === undefined || chosen) return chosen;
    throw this.refusal(setting, choices.join(' or '));
  }

  flag(setting: Setting): boolean {
    return this.choice(setting, 'true', 'false') === 'true';
  }

  missing(setting: Setting, toWhat = ''): ArgumentError {
    return new ArgumentError(`${this.operator}'s conf must set ${KEYS[setting].join(' or ')}${toWhat}`);
  }

  private keysSet(setting: Setting): string[] {
    return KEYS[setting].filter((key) => this.conf[key] !== undefined);
  }

  private refusal(setting: Setting, expected: string): ArgumentError {
    const [key] = this.keysSet(setting);
    return new ArgumentError(`${this.operator}'s ${key} must be ${expected}, not ${describeValue(this.conf[key])}`);
  }
}
