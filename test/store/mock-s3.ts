import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

interface Stored {
  body: Buffer;
  etag: string;
  writer?: string;
}

export interface Answer {
  status?: number;
  headers?: Record<string, string | number | undefined>;
  body?: Buffer | string;
}

export interface Call {
  action: string;
  key: string;
  query: URLSearchParams;
  request: IncomingMessage;
  body: Buffer;
  response: ServerResponse;
  /** Does what S3 would do, without answering yet. */
  perform(): Answer;
}

/** Gives another answer than S3's, or `'handled'` when it has dealt with the socket itself. */
export type Fault = (call: Call) => Answer | 'handled' | undefined | Promise<Answer | 'handled' | undefined>;

const tags = (fields: object) =>
  Object.entries(fields)
    .map(([name, value]) => `<${name}>${value}</${name}>`)
    .join('');
const xml = (fields: object, rest = ''): Answer => ({ body: `<Result>${tags(fields)}${rest}</Result>` });
const etagOf = (body: Buffer) => `"${createHash('md5').update(body).digest('hex')}"`;
const encodeKey = (key: string) => encodeURIComponent(key).replaceAll('%20', '+');
const ENTITIES = { '&lt;': '<', '&gt;': '>', '&quot;': '"', '&apos;': "'", '&amp;': '&' };
const valuesOf = (body: Buffer, tag: string) =>
  [...`${body}`.matchAll(new RegExp(`<${tag}>(.*?)</${tag}>`, 'g'))].map(([, text]) =>
    text.replace(/&\w+;/g, (entity) => ENTITIES[entity]),
  );

export const refuse = (status: number, Code: string): Answer => ({
  status,
  body: `<Error>${tags({ Code, Message: 'refused' })}</Error>`,
});

export function cut({ response }: Call): 'handled' {
  response.destroy();
  return 'handled';
}

function actionOf(method: string, key: string, query: URLSearchParams): string {
  if (query.has('uploadId')) return { PUT: 'part', POST: 'complete', DELETE: 'abort' }[method];
  if (query.has('uploads')) return method === 'POST' ? 'create' : 'listUploads';
  if (query.has('delete')) return 'delete';
  return key === '' ? 'list' : method.toLowerCase();
}

/** One bucket, `s3://bucket`, in memory on loopback. It answers as S3 does until a `fault` steps in. */
export class MockS3 {
  readonly objects = new Map<string, Stored>();
  readonly uploads = new Map<string, { key: string; writer?: string; parts: Buffer[] }>();
  readonly log: { action: string; key: string }[] = [];
  fault: Fault | undefined;
  pageSize = 1000;
  endpoint = '';
  private readonly server = createServer((request, response) => this.serve(request, response));

  async start() {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.endpoint = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  stop() {
    this.server.close().closeAllConnections();
  }

  /** Applies a fault to the next `times` calls of one action. */
  failNext(action: string, times: number, fault: Fault) {
    let left = times;
    this.fault = (call) => (call.action === action && left-- > 0 ? fault(call) : undefined);
  }

  count(action: string) {
    return this.log.filter((call) => call.action === action).length;
  }

  private async serve(request: IncomingMessage, response: ServerResponse) {
    const { pathname, searchParams: query } = new URL(request.url, this.endpoint);
    const [, bucket, ...path] = pathname.split('/').map(decodeURIComponent);
    const key = path.join('/');
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const action = actionOf(request.method, key, query);
    const perform = () => (bucket === 'bucket' ? this[action](call) : refuse(404, 'NoSuchBucket'));
    const call = { action, key, query, request, body, response, perform };
    this.log.push({ action, key });
    const answer = (await this.fault?.(call)) ?? perform();
    if (answer === 'handled') return;
    const headers = Object.entries({ 'content-length': Buffer.byteLength(answer.body ?? ''), ...answer.headers });
    response.writeHead(answer.status ?? 200, Object.fromEntries(headers.filter(([, value]) => value !== undefined)));
    response.end(answer.body);
  }

  get({ key, request: { headers } }: Call): Answer {
    const stored = this.objects.get(key);
    if (!stored) return refuse(404, 'NoSuchKey');
    const { body, etag, writer } = stored;
    if ((headers['if-match'] ?? etag) !== etag) return refuse(412, 'PreconditionFailed');
    if (!headers.range) return { body, headers: { etag, 'x-amz-meta-fanfold-writer': writer } };
    const [first, last] = headers.range.match(/\d+/g).map(Number);
    if (first >= body.length) return refuse(416, 'InvalidRange');
    const range = `bytes ${first}-${Math.min(last, body.length - 1)}/${body.length}`;
    return { status: 206, body: body.subarray(first, last + 1), headers: { etag, 'content-range': range } };
  }

  head(call: Call): Answer {
    return this.get(call);
  }

  put({ key, body, request: { headers } }: Call): Answer {
    const stored = this.objects.get(key);
    if (headers['if-match'] && !stored) return refuse(404, 'NoSuchKey');
    if (stored && (headers['if-none-match'] || (headers['if-match'] ?? stored.etag) !== stored.etag)) {
      return refuse(412, 'PreconditionFailed');
    }
    this.objects.set(key, { body, etag: etagOf(body), writer: headers['x-amz-meta-fanfold-writer'] as string });
    return { headers: { etag: etagOf(body) } };
  }

  delete({ body }: Call): Answer {
    const keys = valuesOf(body, 'Key');
    if (keys.length > 1000) return refuse(400, 'MalformedXML');
    for (const key of keys) this.objects.delete(key);
    return xml({});
  }

  list({ query }: Call): Answer {
    const prefix = query.get('prefix') ?? '';
    const fold = (key: string) => key.slice(0, (query.has('delimiter') && key.indexOf('/', prefix.length) + 1) || 1024);
    const after = decodeURIComponent(query.get('continuation-token') ?? '');
    const keys = [...new Set([...this.objects.keys()].filter((key) => key.startsWith(prefix)).map(fold))];
    const left = keys.filter((key) => key > after).sort();
    const page = left.slice(0, Math.min(this.pageSize, Number(query.get('max-keys') ?? 1000)));
    const entries = page.map((key) => {
      if (query.has('delimiter') && key.endsWith('/') && key !== prefix) {
        return tags({ CommonPrefixes: tags({ Prefix: encodeKey(key) }) });
      }
      const { body, etag } = this.objects.get(key);
      return tags({ Contents: tags({ Key: encodeKey(key), Size: body.length, ETag: etag }) });
    });
    const NextContinuationToken = encodeURIComponent(page.at(-1) ?? '');
    const IsTruncated = left.length > page.length;
    return xml({ EncodingType: 'url', IsTruncated, NextContinuationToken }, entries.join(''));
  }

  create({ key, request }: Call): Answer {
    const UploadId = randomUUID();
    this.uploads.set(UploadId, { key, writer: request.headers['x-amz-meta-fanfold-writer'] as string, parts: [] });
    return xml({ UploadId });
  }

  part({ query, body }: Call): Answer {
    const upload = this.uploads.get(query.get('uploadId'));
    if (!upload) return refuse(404, 'NoSuchUpload');
    upload.parts[Number(query.get('partNumber')) - 1] = body;
    return { headers: { etag: etagOf(body) } };
  }

  complete({ key, query, body: request }: Call): Answer {
    const upload = this.uploads.get(query.get('uploadId'));
    if (!upload) return refuse(404, 'NoSuchUpload');
    if (`${valuesOf(request, 'ETag')}` !== `${upload.parts.map(etagOf)}`) return refuse(400, 'InvalidPart');
    if (upload.parts.slice(0, -1).some((part) => part.length < 5 * 2 ** 20)) return refuse(400, 'EntityTooSmall');
    const body = Buffer.concat(upload.parts);
    this.objects.set(key, { body, etag: etagOf(body), writer: upload.writer });
    this.uploads.delete(query.get('uploadId'));
    return xml({ ETag: etagOf(body) });
  }

  abort({ query }: Call): Answer {
    return this.uploads.delete(query.get('uploadId')) ? { status: 204 } : refuse(404, 'NoSuchUpload');
  }

  listUploads({ query }: Call): Answer {
    const after = `${query.get('key-marker') ?? ''}\0${query.get('upload-id-marker') ?? ''}`;
    const left = [...this.uploads]
      .map(([id, { key }]) => `${key}\0${id}`)
      .filter((name) => name.startsWith(query.get('prefix')) && name > after)
      .sort()
      .map((name) => ({ Key: encodeKey(name.split('\0')[0]), UploadId: name.split('\0')[1] }));
    const page = left.slice(0, this.pageSize);
    const next = { NextKeyMarker: page.at(-1)?.Key, NextUploadIdMarker: page.at(-1)?.UploadId };
    const entries = page.map((upload) => tags({ Upload: tags(upload) }));
    return xml({ EncodingType: 'url', IsTruncated: left.length > page.length, ...next }, entries.join(''));
  }
}
