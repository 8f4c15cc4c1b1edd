import type { ColumnMetaData, Compressors, PageHeader, SchemaTree } from 'hyparquet';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert } from 'hyparquet/src/convert.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { isFlatColumn } from 'hyparquet/src/schema.js';
import { crc32 } from '../../record/crc32.ts';
import { type ByteReader, checkHeader, checkPage } from './page-check.ts';
import { leafReading, PARSERS } from './values.ts';

const LARGEST_PAGE_HEADER = 256 << 10;

/** One column's bytes in one row group. */
export interface ChunkBytes {
  url: string;
  start: number;
  end: number;
  read(start: number, end: number): Buffer;
}

type Decoder = Parameters<typeof readPage>[2];
type Page = NonNullable<ReturnType<typeof readPage>['data']>;

/** Decodes one leaf column a page at a time, so that a row group is never in memory as values. */
export class ColumnReader {
  private readonly decoder: Decoder;
  private readonly finish: ((value: never) => unknown) | undefined;
  private readonly isFlat: boolean;
  private dictionary: Page | undefined;
  private rows: ArrayLike<unknown> = [];
  private next = 0;
  /** Where the page being read starts, for messages, and where the one after it does. */
  pageOffset: number;
  private offset: number;

  constructor(
    private readonly bytes: ChunkBytes,
    private readonly chunk: ColumnMetaData,
    schemaPath: SchemaTree[],
    private readonly compressors: Compressors,
  ) {
    const { element, convert: finish } = leafReading(schemaPath[schemaPath.length - 1].element);
    const { type, path_in_schema: pathInSchema } = chunk;
    this.decoder = { pathInSchema, type, codec: 'UNCOMPRESSED', element, schemaPath, parsers: PARSERS, utf8: false };
    this.finish = finish;
    this.isFlat = isFlatColumn(schemaPath);
    this.pageOffset = this.offset = bytes.start;
  }

  /** The next rows' values. Those of a nested column are still wrapped in an array a level. */
  take(count: number): unknown[] {
    const taken = new Array<unknown>(count);
    for (let filled = 0; filled < count; ) {
      // A nested row may go on in the next page.
      const ready = this.rows.length - this.next - (this.isFlat || this.offset >= this.bytes.end ? 0 : 1);
      if (ready <= 0) this.readNextPage();
      const { rows } = this;
      for (const end = Math.min(count, filled + ready); filled < end; ) taken[filled++] = rows[this.next++];
    }
    if (taken.includes(undefined)) throw new Error('a page has too few values');
    return this.finish ? (mapLeaves(taken, this.finish) as unknown[]) : taken;
  }

  checkEnded(): void {
    while (this.offset < this.bytes.end && this.next === this.rows.length) this.readNextPage();
    if (this.next < this.rows.length) throw new Error('a column has more rows than its row group');
  }

  private readNextPage(): void {
    if (this.offset >= this.bytes.end) throw new Error('a column has fewer rows than its row group');
    const { header, body } = this.nextPageBytes();
    if (header.type === 'INDEX_PAGE') return;
    const isEmpty = (header.data_page_header ?? header.data_page_header_v2)?.num_values === 0;
    if (isEmpty) return;
    const unfinished = Array.prototype.slice.call(this.rows, this.next);
    const page = this.decompress(body, header);
    checkPage(readerOf(page), header, this.decoder.schemaPath);
    const plainHeader = { ...header, compressed_page_size: page.length };
    const { data = [] } = readPage(readerOf(page), plainHeader, this.decoder, this.dictionary, unfinished, 0);
    if (header.type === 'DICTIONARY_PAGE') {
      this.dictionary = convert(data, this.decoder);
      return;
    }
    this.rows = data === unfinished || unfinished.length === 0 ? data : [...unfinished, ...data];
    this.next = 0;
  }

  private decompress(body: Buffer, { data_page_header_v2: v2, uncompressed_page_size: size }: PageHeader): Uint8Array {
    if (!v2) return decompressPage(body, size, this.chunk.codec, this.compressors);
    // The second kind of page keeps its levels uncompressed.
    const levels = v2.repetition_levels_byte_length + v2.definition_levels_byte_length;
    if (v2.is_compressed === false || size === levels || this.chunk.codec === 'UNCOMPRESSED') return body;
    const values = decompressPage(body.subarray(levels), size - levels, this.chunk.codec, this.compressors);
    return Buffer.concat([body.subarray(0, levels), values]);
  }

  private nextPageBytes() {
    const { url, end, read } = this.bytes;
    this.pageOffset = this.offset;
    const reader = readerOf(read(this.offset, Math.min(end, this.offset + LARGEST_PAGE_HEADER)));
    const header = parquetHeader(reader);
    const start = this.offset + reader.offset;
    this.offset = start + header.compressed_page_size;
    checkHeader(header, end - start, `${url}, offset ${this.pageOffset}`);
    const body = read(start, this.offset);
    if (header.crc !== undefined && (crc32(body) | 0) !== header.crc) throw new Error("a page's checksum is wrong");
    return { header, body };
  }
}

function readerOf(bytes: Uint8Array): ByteReader {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}

function mapLeaves(value: unknown, map: (leaf: never) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapLeaves(item, map));
  return value === null ? null : map(value as never);
}
