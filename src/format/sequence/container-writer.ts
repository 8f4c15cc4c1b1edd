import { randomBytes } from 'node:crypto';
import { ByteWriter } from '../../record/bytes.ts';
import { type Codec, codecNamed, compressAll } from '../codec/codecs.ts';
import type { PartFile } from '../file-format.ts';
import { type Header, SYNC_BYTES, SYNC_ESCAPE, writeHeader } from './header.ts';
import { writeInt32, writeVLong } from './vint.ts';
import type { Writable } from './writables.ts';

/** As in Hadoop: the raw bytes in a block, and the bytes between sync markers otherwise. */
const BLOCK_BYTES = 1_000_000;
const SYNC_INTERVAL = 100 * 1024;

interface Layout {
  key: Writable;
  value: Writable;
  codec?: string;
  unit?: 'record' | 'block';
  metadata?: Map<string, string>;
}

/** Writes the SequenceFile container. Its caller has checked that the Writables accept what it appends. */
export class ContainerWriter {
  private readonly out = new ByteWriter();
  private readonly keyLengths = new ByteWriter();
  private readonly keys = new ByteWriter();
  private readonly valueLengths = new ByteWriter();
  private readonly values = new ByteWriter();
  private count = 0;

  private constructor(
    private readonly file: PartFile,
    private readonly layout: Layout,
    private readonly header: Header,
    private readonly codec: Codec | undefined,
  ) {
    writeHeader(this.out, header);
  }

  static async open(file: PartFile, layout: Layout): Promise<ContainerWriter> {
    const { key, value, unit = 'block', metadata = new Map() } = layout;
    const codec = layout.codec === undefined ? undefined : codecNamed(layout.codec);
    const header: Header = {
      keyClass: key.className,
      valueClass: value.className,
      compression: codec && { codecClass: codec.hadoopClass, unit },
      metadata,
      sync: randomBytes(SYNC_BYTES),
    };
    return new ContainerWriter(file, layout, header, await codec?.load());
  }

  append(key: unknown, value: unknown): void {
    if (this.header.compression?.unit === 'block') this.addToBlock(key, value);
    else this.writeRecord(key, value);
  }

  end(): void {
    if (this.count > 0) this.writeBlock();
    this.flush();
  }

  private writeRecord(key: unknown, value: unknown): void {
    const { out, values, layout } = this;
    if (out.length >= SYNC_INTERVAL) this.sync();
    const start = out.claim(8) + 8;
    layout.key.write(out, key);
    const keyLength = out.length - start;
    layout.value.write(this.codec ? values : out, value);
    if (this.codec) out.bytes(this.drain(values));
    out.buffer.writeInt32BE(out.length - start, start - 8);
    out.buffer.writeInt32BE(keyLength, start - 4);
  }

  private addToBlock(key: unknown, value: unknown): void {
    const { keys, values, layout } = this;
    const [keyStart, valueStart] = [keys.length, values.length];
    layout.key.write(keys, key);
    layout.value.write(values, value);
    writeVLong(this.keyLengths, keys.length - keyStart);
    writeVLong(this.valueLengths, values.length - valueStart);
    if (Math.max(++this.count, keys.length + values.length) >= BLOCK_BYTES) this.writeBlock();
  }

  private writeBlock(): void {
    this.sync();
    writeVLong(this.out, this.count);
    this.count = 0;
    for (const column of [this.keyLengths, this.keys, this.valueLengths, this.values]) {
      const packed = this.drain(column);
      writeVLong(this.out, packed.length);
      this.out.bytes(packed);
    }
  }

  private drain(raw: ByteWriter): Uint8Array {
    const bytes = raw.view();
    raw.length = 0;
    return this.codec ? compressAll(this.codec, bytes) : bytes;
  }

  private sync(): void {
    this.flush();
    writeInt32(this.out, SYNC_ESCAPE);
    this.out.bytes(this.header.sync);
  }

  private flush(): void {
    this.file.write(this.out.view());
    this.out.length = 0;
  }
}
