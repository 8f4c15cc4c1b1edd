import * as v from 'valibot';
import { messageOf } from '../../errors.ts';
import { isSafeName } from '../../job/layout.ts';
import { type ApiRequest, RequestError } from './http.ts';

/** A job's arguments come back in every status, and a list of statuses must fit in one response. */
const MOST_BODY_BYTES = 256 * 1024;

const text = v.string('must be a string');
const name = v.pipe(text, v.check(isSafeName, 'must be letters, digits, dots, dashes and underscores'));
const COUNT = 'must be a whole number above 0';
const count = v.pipe(v.number(COUNT), v.safeInteger(COUNT), v.minValue(1, COUNT));
const AMOUNT = 'must be a number above 0';
const amount = v.pipe(v.number(AMOUNT), v.finite(AMOUNT), v.gtValue(0, AMOUNT));

function fields<Entries extends v.ObjectEntries>(entries: Entries) {
  return v.strictObject(entries, ({ expected }) => {
    if (expected === 'never') return `is unknown; the fields are ${Object.keys(entries).join(', ')}`;
    return expected === 'Object' ? 'must be a JSON object' : 'is missing';
  });
}

// Any other variable, such as NODE_OPTIONS or AWS_ENDPOINT_URL, would let a caller change what a published job does.
const hadoopVariable = v.pipe(
  v.string(),
  v.regex(/^(HADOOP_USER_NAME|FANFOLD_HDFS_[A-Z_]+)$/, 'cannot be set: only HADOOP_USER_NAME and FANFOLD_HDFS_* can'),
);

const settings = {
  args: v.optional(v.array(text, 'must be an array of strings'), []),
  workers: v.optional(count),
  parallelism: v.optional(count),
  timeoutSeconds: v.optional(amount),
  maxCostUsd: v.optional(amount),
  env: v.optional(v.record(hadoopVariable, text, 'must be an object of strings'), {}),
};

const shippedFile = fields({ name: text, hash: name, executable: v.boolean('must be true or false') });
const publishedStart = fields({ job: name, ...settings });
const uploadedStart = fields({
  id: name,
  bundle: name,
  name: text,
  files: v.optional(v.array(shippedFile, 'must be an array'), []),
  ...settings,
});

export type UploadedStart = v.InferOutput<typeof uploadedStart>;
export type StartRequest = v.InferOutput<typeof publishedStart> | UploadedStart;

function parseJson(body: Buffer): unknown {
  if (body.length > MOST_BODY_BYTES) {
    throw new RequestError(413, `The body has ${body.length} bytes, and may have ${MOST_BODY_BYTES}. Put data in S3.`);
  }
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body));
  } catch (error) {
    throw new RequestError(400, `The body must be JSON such as {"job": "name", "args": []}: ${messageOf(error)}`);
  }
}

export function startRequestOf({ body }: ApiRequest): StartRequest {
  const given = parseJson(body);
  const isUploaded = typeof given === 'object' && given !== null && 'bundle' in given;
  const parsed = v.safeParse(isUploaded ? uploadedStart : publishedStart, Array.isArray(given) ? null : given);
  if (parsed.success) return parsed.output;
  const [issue] = parsed.issues;
  const path = v.getDotPath(issue);
  throw new RequestError(400, `${path ? `"${path}"` : 'The body'} ${issue.message}.`);
}

export function wholeNumberIn({ query }: ApiRequest, parameter: string, least: number, most: number) {
  const given = query.get(parameter);
  if (given === null) return undefined;
  if (/^\d+$/.test(given) && Number(given) >= least && Number(given) <= most) return Number(given);
  throw new RequestError(400, `"${parameter}" must be a whole number from ${least} to ${most}.`);
}
