import type { FileEntry, Upload } from '../store.ts';
import type { Operation, Stream, WebHdfsClient } from './client.ts';
import { HdfsUnavailableError, isMissing } from './errors.ts';
import type { Namespace } from './namespace.ts';

interface WriteOptions<Receipt> {
  /** A name that nobody else writes. */
  url: string;
  /** For errors: the name that the user knows. */
  shownUrl: string;
  createParents: boolean;
  /** For a directory that is missing, or goes while the file is written. */
  whenLost(): Error;
  complete(written: FileEntry): Promise<Receipt>;
}

/** A file up to this size is kept in memory, so that it can be sent again. */
const HELD_BYTES = 4 * 2 ** 20;

/** Writes one new file. A large one is streamed, so a DataNode that fails meanwhile costs the task an attempt. */
export class FileWriter<Receipt> implements Upload<Receipt> {
  readonly #create: Operation;
  #held: Uint8Array[] = [];
  #size = 0;
  #stream: Stream | undefined;
  #touched = false;

  constructor(
    private readonly client: WebHdfsClient,
    private readonly names: Namespace,
    private readonly options: WriteOptions<Receipt>,
  ) {
    const { url, shownUrl, createParents } = options;
    const parameters = { overwrite: true, createparent: createParents };
    this.#create = { method: 'PUT', op: 'CREATE', url, parameters, doing: `write ${shownUrl}` };
  }

  async write(bytes: Uint8Array): Promise<void> {
    this.#size += bytes.length;
    if (this.#size <= HELD_BYTES) {
      this.#held.push(new Uint8Array(bytes));
      return;
    }
    await this.#guarded(async () => {
      this.#stream ??= await this.#openStream();
      for (const piece of [...this.#held.splice(0), bytes]) await this.#stream.write(piece);
    });
  }

  async finish(): Promise<Receipt> {
    const { url, shownUrl, whenLost, complete } = this.options;
    await this.#guarded(() => this.#stream?.end() ?? this.client.send(this.#create, this.#held));
    this.#stream = undefined;
    const written = await this.names.stat(url);
    if (!written) throw whenLost();
    if (written.size !== this.#size) {
      throw new HdfsUnavailableError(`Cannot write ${shownUrl}: HDFS kept ${written.size} of ${this.#size} bytes`);
    }
    return complete(written);
  }

  async abort(): Promise<void> {
    this.#held = [];
    // The DataNode must be done with the file, however that ends, or it could create it after the removal.
    await Promise.allSettled([this.#stream?.end()]);
    if (this.#touched) await this.names.remove(this.options.url);
  }

  /** A DataNode that refuses a file hangs up on the body, which can drown its reason. So an empty file goes first. */
  async #openStream(): Promise<Stream> {
    await this.client.send(this.#create, []);
    return this.client.stream(this.#create);
  }

  async #guarded(step: () => Promise<void>): Promise<void> {
    this.#touched = true;
    try {
      await step();
    } catch (error) {
      throw isMissing(error) ? this.options.whenLost() : error;
    }
  }
}
