import { randomUUID } from 'node:crypto';
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  ListMultipartUploadsCommand,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { type Connection, locate } from './connection.ts';
import { isMissingKey } from './faults.ts';
import { decodeKey, listedUrl, type Objects, slownessOf, WRITER_KEY } from './objects.ts';

export interface UploadName {
  url: string;
  id: string;
}

export interface OpenUpload extends UploadName {
  writer: string;
  /** The ETags of its parts, in order. */
  parts: string[];
}

/** S3 may take minutes to join the parts. */
const COMPLETION_SLOWNESS = 12;

/** S3's calls on multipart uploads. */
export class Multipart {
  constructor(
    private readonly connection: Connection,
    private readonly objects: Objects,
  ) {}

  async create(url: string): Promise<OpenUpload> {
    const writer = randomUUID();
    const { UploadId = '' } = await this.connection.request({ url, access: 'write', billedAs: 'put' }, (client, once) =>
      client.send(new CreateMultipartUploadCommand({ ...locate(url), Metadata: { [WRITER_KEY]: writer } }), once),
    );
    return { url, id: UploadId, writer, parts: [] };
  }

  async sendPart({ url, id, parts }: OpenUpload, index: number, Body: Uint8Array): Promise<void> {
    const label = { url, access: 'write', billedAs: 'put', slowness: slownessOf(Body) } as const;
    const { ETag = '' } = await this.connection.request(label, (client, once) =>
      client.send(new UploadPartCommand({ ...locate(url), UploadId: id, PartNumber: index + 1, Body }), once),
    );
    parts[index] = ETag;
  }

  /** Safe to repeat. */
  async complete(upload: OpenUpload): Promise<void> {
    const { url, id, parts } = upload;
    const MultipartUpload = { Parts: parts.map((ETag, index) => ({ ETag, PartNumber: index + 1 })) };
    const label = { url, access: 'write', billedAs: 'put', slowness: COMPLETION_SLOWNESS } as const;
    try {
      await this.connection.request(label, (client, once) =>
        client.send(new CompleteMultipartUploadCommand({ ...locate(url), UploadId: id, MultipartUpload }), once),
      );
    } catch (error) {
      if (!isMissingKey(error) || !(await this.isComplete(upload))) throw error;
    }
  }

  async isComplete({ url, writer }: OpenUpload): Promise<boolean> {
    return (await this.objects.head(url, 'write'))?.writer === writer;
  }

  /** An upload that has ended is no error. */
  async abort({ url, id }: UploadName): Promise<void> {
    try {
      await this.connection.request({ url, access: 'write' }, (client, once) =>
        client.send(new AbortMultipartUploadCommand({ ...locate(url), UploadId: id }), once),
      );
    } catch (error) {
      if (!isMissingKey(error)) throw error;
    }
  }

  /** Everyone's open uploads below a directory. */
  async listOpen(directory: string): Promise<UploadName[]> {
    const { Bucket, Key: Prefix } = locate(`${directory}/`);
    const open: UploadName[] = [];
    for (let after = {}; ; ) {
      const page = await this.connection.request(
        { url: directory, access: 'write', billedAs: 'list' },
        (client, once) =>
          client.send(new ListMultipartUploadsCommand({ Bucket, Prefix, EncodingType: 'url', ...after }), once),
      );
      for (const { Key, UploadId = '' } of page.Uploads ?? []) {
        open.push({ url: listedUrl(directory, Key, page.EncodingType), id: UploadId });
      }
      if (!page.IsTruncated) return open;
      const KeyMarker = decodeKey(page.NextKeyMarker ?? '', page.EncodingType);
      after = { KeyMarker, UploadIdMarker: page.NextUploadIdMarker };
    }
  }
}
