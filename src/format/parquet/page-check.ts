import type { PageHeader, SchemaTree } from 'hyparquet';
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import { LimitError } from '../../errors.ts';

const LARGEST_PAGE = 256 << 20;
const MOST_PAGE_VALUES = 1 << 24;
/** Writers pad a page's last run, but by less than this. */
const PADDING = 1 << 16;

export interface ByteReader {
  view: DataView;
  offset: number;
}

/** `room` is what is left of the column after the header. */
export function checkHeader(header: PageHeader, room: number, place: string): void {
  const { data_page_header_v2: v2, compressed_page_size: stored, uncompressed_page_size: size } = header;
  const kinds = [header.data_page_header, v2, header.dictionary_page_header].filter((kind) => kind !== undefined);
  const values = kinds[0]?.num_values ?? 0;
  const counts = [stored, size, values];
  if (v2)
    counts.push(
      v2.repetition_levels_byte_length,
      v2.definition_levels_byte_length,
      v2.num_nulls,
      values - v2.num_nulls,
    );
  if (kinds.length > 1 || stored > room || !counts.every((count) => Number.isInteger(count) && count >= 0)) {
    throw new Error('a page header is malformed');
  }
  if (Math.max(stored, size) > LARGEST_PAGE || values > MOST_PAGE_VALUES) {
    throw new LimitError(`${place}: a Parquet page is past the limit of 256 MiB or 2^24 values`);
  }
}

/**
 * Checks the counts in a decompressed data page. The library's decoders trust them, so that one corrupt byte could
 * make them loop for ever or fill the memory.
 */
export function checkPage(page: ByteReader, header: PageHeader, schemaPath: SchemaTree[]): void {
  const v2 = header.data_page_header_v2;
  const data = v2 ?? header.data_page_header;
  if (!data) return;
  const count = data.num_values;

  const checkLevels = (most: number, knownLength: number | undefined) => {
    const length = knownLength ?? (most > 0 ? readLength(page) : 0);
    const end = page.offset + length;
    if (most > 0 && checkRuns(page, end, 32 - Math.clz32(most), count) < count) throw new Error('a page lacks levels');
    page.offset = end;
  };
  checkLevels(getMaxRepetitionLevel(schemaPath), v2?.repetition_levels_byte_length);
  checkLevels(getMaxDefinitionLevel(schemaPath), v2?.definition_levels_byte_length);

  const end = page.view.byteLength;
  if (page.offset >= end) return;
  if (data.encoding === 'RLE') {
    readLength(page);
    checkRuns(page, end, 1, count);
  } else if (data.encoding.endsWith('_DICTIONARY')) {
    checkRuns(page, end, page.view.getUint8(page.offset++), count - (v2?.num_nulls ?? 0));
  } else if (data.encoding.startsWith('DELTA_')) {
    const [blockSize, miniblocks] = [readVarInt(page), readVarInt(page)];
    if (!(miniblocks > 0 && blockSize > 0 && blockSize % miniblocks === 0))
      throw new Error('a delta block is malformed');
  }
}

function readLength(page: ByteReader): number {
  page.offset += 4;
  return page.view.getUint32(page.offset - 4, true);
}

/** Walks run-length and bit-packed runs up to `end`, and gives how many values they hold. */
function checkRuns(page: ByteReader, end: number, bitWidth: number, count: number): number {
  let seen = 0;
  while (seen < count && page.offset < end) {
    const header = readVarInt(page) >>> 0;
    const isPacked = header % 2 === 1;
    const size = header >>> 1;
    seen += isPacked ? size * 8 : size;
    page.offset += isPacked ? size * bitWidth : Math.ceil(bitWidth / 8);
  }
  if (seen > count + PADDING || bitWidth > 32) throw new Error('a run is longer than its page');
  return seen;
}
