import { type FileMetaData, parquetMetadata, parquetSchema, type RowGroup, type SchemaTree } from 'hyparquet';
import { InputError } from '../../errors.ts';
import type { FileInput } from '../file-format.ts';

const TAIL_BYTES = 64 << 10;
const LARGEST_FOOTER = 256 << 20;

export function readFooter(file: FileInput): FileMetaData {
  const tail = file.read(Math.max(0, file.size - TAIL_BYTES), file.size);
  const magic = tail.toString('latin1', Math.max(0, tail.length - 4));
  if (magic === 'PARE') throw new InputError(`${file.url} is an encrypted Parquet file, which cannot be read`);
  if (magic !== 'PAR1' || file.size < 12) {
    throw new InputError(`${file.url} is not a Parquet file, or is cut short: no footer ends at offset ${file.size}`);
  }
  const length = tail.readUInt32LE(tail.length - 8) + 8;
  if (length > Math.min(file.size, LARGEST_FOOTER)) throw new Error(`its footer claims ${length} bytes`);
  const footer = length <= tail.length ? tail : file.read(file.size - length, file.size);
  const metadata = parquetMetadata(new Uint8Array(footer.subarray(-length)).buffer, { geoparquet: false });
  const rows = metadata.row_groups.reduce((sum, group) => sum + group.num_rows, 0n);
  if (rows !== metadata.num_rows) throw new Error(`its row groups hold ${rows} rows, not ${metadata.num_rows}`);
  return metadata;
}

/** The top-level columns that were asked for, in that order, and the schema's root. */
export function chooseColumns(metadata: FileMetaData, names: readonly string[] | undefined, url: string): SchemaTree {
  const root = parquetSchema(metadata);
  const choose = (name: string) => {
    const column = root.children.find((child) => child.element.name === name);
    if (column) return column;
    const known = root.children.map((child) => child.element.name).join(', ');
    throw new InputError(`${url} has no column "${name}". It has ${known}`);
  };
  return names ? { ...root, children: names.map(choose) } : root;
}

/** A row group belongs to the piece that holds its middle, as in Spark. */
export function groupsOfPiece(metadata: FileMetaData, file: FileInput): RowGroup[] {
  return metadata.row_groups.filter((group) => {
    if (group.num_rows === 0n) return false;
    const ranges = group.columns.map((column) => chunkRange(column, file));
    const middle = ranges.length === 0 ? 0 : Math.floor((ranges[0].start + ranges[ranges.length - 1].end) / 2);
    return middle >= file.start && middle < file.end;
  });
}

export function chunkRange({ meta_data: meta }: RowGroup['columns'][number], file: FileInput) {
  if (!meta) throw new Error('a column has no metadata');
  const { dictionary_page_offset: dictionary, data_page_offset: data } = meta;
  const start = Number(dictionary && dictionary < data ? dictionary : data);
  const end = start + Number(meta.total_compressed_size);
  if (!(start >= 0 && end >= start && end < file.size)) throw new Error('a column lies outside the file');
  return { start, end };
}
