import { randomUUID } from 'node:crypto';
import {
  DeleteObjectsCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  type ListObjectsV2Request,
  PutObjectCommand,
  type PutObjectRequest,
} from '@aws-sdk/client-s3';
import { mapInParallel } from '../parallel.ts';
import { PAGE_KEYS } from '../requests.ts';
import type { FileEntry, Listing } from '../store.ts';
import { splitUrl } from '../url.ts';
import { type Connection, locate } from './connection.ts';
import { type Access, isMissingKey, refusalOf } from './faults.ts';

/** Metadata that names the write that made an object, so that a repeated request can recognise its own work. */
export const WRITER_KEY = 'fanfold-writer';

/** An upload gets one more stall limit for each of these. */
const BYTES_PER_STALL = 1024 * 1024;
const DELETES_AT_ONCE = 4;

export function slownessOf(bytes: Uint8Array): number {
  return 1 + bytes.length / BYTES_PER_STALL;
}

/** Keys are listed percent-encoded, since XML cannot hold every character, and the SDK leaves them so. */
export function listedUrl(bucketUrl: string, key: string | undefined, encoding: string | undefined): string {
  return `${splitUrl(bucketUrl).root}/${decodeKey(key ?? '', encoding)}`;
}

export function decodeKey(key: string, encoding: string | undefined): string {
  return encoding === 'url' ? decodeURIComponent(key.replaceAll('+', ' ')) : key;
}

/** S3's calls on whole objects. `access` is what a refusal tells the user to grant. */
export class Objects {
  constructor(private readonly connection: Connection) {}

  async head(url: string, access: Access): Promise<(FileEntry & { writer?: string }) | undefined> {
    if (locate(url).Key === '') return undefined;
    try {
      const head = await this.connection.request({ url, access, billedAs: 'get' }, (client, once) =>
        client.send(new HeadObjectCommand(locate(url)), once),
      );
      return { url, size: head.ContentLength ?? 0, version: head.ETag ?? '', writer: head.Metadata?.[WRITER_KEY] };
    } catch (error) {
      if (await this.meansMissing(error, url, access)) return undefined;
      throw error;
    }
  }

  /** A role that may list only some prefixes can get 403 for a missing key, and HEAD gives no reasons. A listing does. */
  async meansMissing(error: unknown, url: string, access: Access): Promise<boolean> {
    const { status } = refusalOf(error);
    if (status !== 403 && status !== 400) return isMissingKey(error);
    for await (const { files } of this.pages(url, access, { MaxKeys: 1 })) {
      if (files.length > 0) return files[0].url !== url;
    }
    return true;
  }

  /** Gives the new version. */
  async put(url: string, bytes: Uint8Array, extra: Partial<PutObjectRequest> = {}): Promise<string> {
    const label = { url, access: 'write', billedAs: 'put', slowness: slownessOf(bytes) } as const;
    const { ETag } = await this.connection.request(label, (client, once) =>
      client.send(new PutObjectCommand({ ...extra, ...locate(url), Body: bytes }), once),
    );
    return ETag ?? '';
  }

  /** Writes only over the `expected` version, or with none only a new object. Gives the new version if it wrote. */
  async swap(url: string, bytes: Uint8Array, expected?: string): Promise<string | undefined> {
    const writer = randomUUID();
    const condition = expected === undefined ? { IfNoneMatch: '*' } : { IfMatch: expected };
    try {
      return await this.put(url, bytes, { ...condition, Metadata: { [WRITER_KEY]: writer } });
    } catch (error) {
      if (isMissingKey(error)) return undefined;
      if (refusalOf(error).status !== 412) throw error;
      // A retry is refused by its own first try, when only the answer to that was lost.
      const current = await this.head(url, 'write');
      return current?.writer === writer ? current.version : undefined;
    }
  }

  /** The keys that start with `prefix`, a URL. A page may be short, or empty, with more to come. */
  async *pages(prefix: string, access: Access, options: Partial<ListObjectsV2Request> = {}): AsyncIterable<Listing> {
    const { Bucket, Key: Prefix } = locate(prefix);
    let ContinuationToken: string | undefined;
    do {
      const request = { ...options, Bucket, Prefix, ContinuationToken, EncodingType: 'url' } as const;
      const page = await this.connection.request({ url: prefix, access, billedAs: 'list' }, (client, once) =>
        client.send(new ListObjectsV2Command(request), once),
      );
      const urlOf = (key?: string) => listedUrl(prefix, key, page.EncodingType);
      yield {
        files: (page.Contents ?? []).map(({ Key, Size = 0, ETag = '' }) => ({
          url: urlOf(Key),
          size: Size,
          version: ETag,
        })),
        directories: (page.CommonPrefixes ?? []).map((common) => urlOf(common.Prefix).slice(0, -1)),
      };
      ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (ContinuationToken !== undefined);
  }

  /** Removes all that is below a directory, but what is `kept`. */
  async clear(directory: string, kept: ReadonlySet<string> = new Set()): Promise<void> {
    const urls: string[] = [];
    for await (const { files } of this.pages(`${directory}/`, 'write')) {
      urls.push(...files.map(({ url }) => url).filter((url) => !kept.has(url)));
    }
    await this.delete(urls);
  }

  /** The objects must share a bucket. */
  async delete(urls: string[]): Promise<void> {
    const batches = Array.from({ length: Math.ceil(urls.length / PAGE_KEYS) }, (_, index) =>
      urls.slice(index * PAGE_KEYS, (index + 1) * PAGE_KEYS),
    );
    await mapInParallel(batches, DELETES_AT_ONCE, (batch) => this.deleteBatch(batch));
  }

  private deleteBatch(urls: string[]): Promise<void> {
    const { Bucket } = locate(urls[0]);
    let left: { Key?: string }[] = urls.map(locate);
    return this.connection.request({ url: urls[0], access: 'write', slowness: 4 }, async (client, once) => {
      const Delete = { Objects: left.map(({ Key }) => ({ Key })), Quiet: true };
      const { Errors = [] } = await client.send(new DeleteObjectsCommand({ Bucket, Delete }), once);
      if (Errors.length === 0) return;
      // Keys that failed come back in a good answer. Throwing lets them be retried or explained like any fault.
      left = Errors;
      const [{ Key, Code, Message }] = Errors;
      const $metadata = { httpStatusCode: Code === 'AccessDenied' ? 403 : 400 };
      throw Object.assign(new Error(`${Key} was not deleted: ${Message}`), { name: Code, $metadata });
    });
  }
}
