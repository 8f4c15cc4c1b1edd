import { readFileSync } from 'node:fs';
import { messageOf, UsageError } from '../../errors.ts';

/** "HDTS", then 0 for the layout that `hdfs fetchdt` and YARN write. */
const HEADER = Buffer.from('HDTS\0');
const HDFS_KINDS = ['HDFS_DELEGATION_TOKEN', 'WEBHDFS delegation', 'SWEBHDFS delegation'];

/** The HDFS delegation token in one of Hadoop's token files, if it holds one, in the form that URLs carry. */
export function tokenIn(file: string): string | undefined {
  try {
    const tokens = new Set(hdfsTokens(readFileSync(file)));
    if (tokens.size > 1) throw new Error('it holds several HDFS tokens');
    return [...tokens][0];
  } catch (error) {
    throw new UsageError(
      `Cannot use ${file}, which HADOOP_TOKEN_FILE_LOCATION names: ${messageOf(error)}. Set FANFOLD_HDFS_TOKEN instead`,
    );
  }
}

function* hdfsTokens(bytes: Buffer): Generator<string> {
  if (!bytes.subarray(0, HEADER.length).equals(HEADER)) throw new Error('it is not in the format of hdfs fetchdt');
  let position = HEADER.length;
  const take = (length: number) => {
    if (length < 0 || position + length > bytes.length) throw new Error('it is cut short');
    position += length;
    return bytes.subarray(position - length, position);
  };
  // Hadoop's variable-length integer, where it is not negative.
  const readCount = () => {
    const first = take(1).readInt8();
    return first >= 0 ? first : take(-112 - first).reduce((count, byte) => count * 256 + byte, 0);
  };
  const readField = () => take(readCount());

  for (let left = readCount(); left > 0; left--) {
    const _alias = readField();
    const start = position;
    const [_identifier, _password, kind, _service] = [readField(), readField(), readField(), readField()];
    if (HDFS_KINDS.includes(kind.toString())) yield bytes.subarray(start, position).toString('base64url');
  }
}
