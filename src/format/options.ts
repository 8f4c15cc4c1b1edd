import { ArgumentError } from '../errors.ts';
import { describeValue } from '../record/describe.ts';

/** What an option may be: in words, for the message, and as a test. */
export interface Rule {
  expects: string;
  accepts(value: unknown): boolean;
}

export const COUNT: Rule = {
  expects: 'a whole number above 0',
  accepts: (value) => Number.isSafeInteger(value) && (value as number) > 0,
};

export const FLAG: Rule = { expects: 'true or false', accepts: (value) => typeof value === 'boolean' };

export const TEXT: Rule = {
  expects: 'a string that is not empty',
  accepts: (value) => typeof value === 'string' && value !== '',
};

export const CHARACTER: Rule = {
  expects: 'one character that is not a line break',
  accepts: (value) => typeof value === 'string' && /^[^\r\n]$/.test(value),
};

export const NAMES: Rule = {
  expects: 'an array of distinct names',
  accepts: (value) =>
    Array.isArray(value) && value.length > 0 && value.every(TEXT.accepts) && new Set(value).size === value.length,
};

export function oneOf(...choices: readonly string[]): Rule {
  return {
    expects: `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`,
    accepts: (value) => choices.includes(value as string),
  };
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}

export function checkArgument(operator: string, name: string, value: unknown, rule: Rule): void {
  if (rule.accepts(value)) return;
  throw new ArgumentError(`${operator}'s ${name} must be ${rule.expects}, not ${describeValue(value)}`);
}

/** Refuses a misspelt option too, which would otherwise do nothing. An `undefined` option is an unset one. */
export function checkOptions(operator: string, options: unknown, rules: Record<string, Rule>): void {
  checkArgument(operator, 'options', options, { expects: 'an object', accepts: isPlainObject });
  for (const [name, value] of Object.entries(options as object)) {
    if (!Object.hasOwn(rules, name)) {
      throw new ArgumentError(`${operator} has no option "${name}". It takes ${Object.keys(rules).join(', ')}`);
    }
    if (value !== undefined) checkArgument(operator, name, value, rules[name]);
  }
}
