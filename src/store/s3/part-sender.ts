import { LimitError } from '../../errors.ts';
import { partSize } from '../requests.ts';
import type { Multipart, OpenUpload } from './multipart.ts';

const MAX_PARTS = 10_000;
/** With the part being filled, an upload holds at most three. */
const PARTS_AT_ONCE = 2;

/** Cuts a stream of bytes into the parts of a multipart upload, which it starts only when a second part begins. */
export class PartSender {
  private upload: Promise<OpenUpload> | undefined;
  private part: Buffer = Buffer.allocUnsafeSlow(partSize(0));
  private filled = 0;
  private sent = 0;
  /** Each gives its buffer back for another part. */
  private readonly sending: Promise<Buffer>[] = [];
  size = 0;

  constructor(
    private readonly multipart: Multipart,
    private readonly url: string,
  ) {}

  /** All that was written, while it fits one request. */
  get onlyPart(): Buffer | undefined {
    return this.sent === 0 ? this.part.subarray(0, this.filled) : undefined;
  }

  async write(bytes: Uint8Array): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      if (this.filled === this.part.length) await this.nextPart();
      const piece = bytes.subarray(done, done + this.part.length - this.filled);
      this.part.set(piece, this.filled);
      this.filled += piece.length;
      done += piece.length;
    }
    this.size += bytes.length;
  }

  /** Sends the last part and leaves the upload open. */
  async end(): Promise<OpenUpload> {
    const upload = this.sendPart();
    await Promise.all(this.sending);
    return upload;
  }

  async abort(): Promise<void> {
    // S3 may keep a part that arrives after the abort.
    const [started] = await Promise.allSettled([this.upload, ...this.sending]);
    if (started.status === 'fulfilled' && started.value) await this.multipart.abort(started.value);
  }

  private async nextPart(): Promise<void> {
    if (this.sent + 1 === MAX_PARTS) {
      throw new LimitError(`${this.url} needs more than S3's ${MAX_PARTS} parts: use more partitions`);
    }
    this.sendPart();
    const free = this.sending.length > PARTS_AT_ONCE ? await this.sending[0] : undefined;
    if (free) this.sending.shift();
    const size = partSize(this.sent);
    this.part = free?.length === size ? free : Buffer.allocUnsafeSlow(size);
    this.filled = 0;
  }

  private sendPart(): Promise<OpenUpload> {
    const { part, filled } = this;
    const index = this.sent++;
    this.upload ??= this.multipart.create(this.url);
    const sending = this.upload.then(async (upload) => {
      await this.multipart.sendPart(upload, index, part.subarray(0, filled));
      return part;
    });
    // Its failure is thrown by the `write` or `end` that waits for it.
    sending.catch(() => {});
    this.sending.push(sending);
    return this.upload;
  }
}
