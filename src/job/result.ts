import type { ClassTable } from '../record/classes.ts';
import { decodeValue } from '../record/codec.ts';
import type { JobResult } from './client.ts';

/** The caller has none of the job's classes, so their instances arrive as plain objects, as from `structuredClone`. */
const WITHOUT_CLASSES: ClassTable = { nameOf: () => undefined, prototypeOf: () => Object.prototype };

/** The value that the job returned. */
export function resultValue({ json, encoded }: JobResult): unknown {
  return encoded ? decodeValue(encoded, WITHOUT_CLASSES) : JSON.parse(json);
}
