import type { Compressors, RowGroup, SchemaTree } from 'hyparquet';
import { assembleNested } from 'hyparquet/src/assemble.js';
import { getTreePath } from 'hyparquet/src/schema.js';
import { FanfoldError, InputError, messageOf } from '../../errors.ts';
import type { FileInput, OpenReader } from '../file-format.ts';
import type { ParquetFileOptions } from '../read-options.ts';
import { recordMaker } from '../record-maker.ts';
import { fetchChunks } from './chunk-bytes.ts';
import { ColumnReader } from './column-reader.ts';
import { loadDecompressors } from './compression.ts';
import { chooseColumns, chunkRange, groupsOfPiece, readFooter } from './footer.ts';
import { PARSERS } from './values.ts';

const BATCH_BYTES = 256 << 10;
const MOST_BATCH_ROWS = 2048;

export const openReader: OpenReader<ParquetFileOptions> = async ({ columns }, task) => {
  const decompressorsFor = await loadDecompressors();
  return function* (file) {
    let group: GroupReader | undefined;
    try {
      const metadata = readFooter(file);
      if (metadata.num_rows === 0n) return;
      const schema = chooseColumns(metadata, columns, file.url);
      const names = schema.children.map((column) => column.element.name);
      const make = recordMaker<unknown[][]>(names, (index) => `values[${index}][row]`);
      for (const rowGroup of groupsOfPiece(metadata, file)) {
        group = new GroupReader(file, rowGroup, schema, decompressorsFor(file.url), task.memoryBytes);
        yield* group.records(make);
      }
    } catch (cause) {
      if (cause instanceof FanfoldError) throw cause;
      const place = group?.place() ?? `its footer, before offset ${file.size}`;
      throw new InputError(`Cannot read ${file.url} as Parquet, in ${place}: ${messageOf(cause)}`, { cause });
    }
  };
};

class GroupReader {
  /** By the leaves' dotted paths, for each of the schema's columns. */
  private readonly leaves: Map<string, ColumnReader>[];
  private current: [string, ColumnReader] | undefined;

  constructor(
    file: FileInput,
    private readonly group: RowGroup,
    private readonly schema: SchemaTree,
    decompressors: Compressors,
    memoryBytes: number,
  ) {
    const byName = new Map(schema.children.map(({ element }) => [element.name, new Map<string, ColumnReader>()]));
    const chunks = group.columns.filter((chunk) => byName.has(chunk.meta_data?.path_in_schema[0] as string));
    const ranges = chunks.map((chunk) => chunkRange(chunk, file));
    for (const [index, bytes] of fetchChunks(file, ranges, memoryBytes).entries()) {
      const meta = chunks[index].meta_data as NonNullable<(typeof chunks)[number]['meta_data']>;
      const path = meta.path_in_schema;
      byName.get(path[0])?.set(path.join('.'), new ColumnReader(bytes, meta, getTreePath(schema, path), decompressors));
    }
    this.leaves = [...byName.values()];
  }

  *records(make: (values: unknown[][], row: number) => unknown): Iterable<unknown[]> {
    const rows = Number(this.group.num_rows);
    const rowBytes = Math.max(1, Number(this.group.total_byte_size) / rows || 1);
    const batchRows = Math.min(MOST_BATCH_ROWS, Math.ceil(BATCH_BYTES / rowBytes));
    for (let done = 0; done < rows; done += batchRows) {
      const count = Math.min(batchRows, rows - done);
      const values = this.schema.children.map((column, index) => this.take(column, this.leaves[index], count));
      const records = new Array<unknown>(count);
      for (let row = 0; row < count; row++) records[row] = make(values, row);
      yield records;
    }
    for (this.current of this.leaves.flatMap((leaves) => [...leaves])) this.current[1].checkEnded();
  }

  place(): string | undefined {
    return this.current && `column ${this.current[0]}, at offset ${this.current[1].pageOffset}`;
  }

  private take(column: SchemaTree, leaves: Map<string, ColumnReader>, count: number): unknown[] {
    const values = new Map<string, unknown[]>();
    for (this.current of leaves) values.set(this.current[0], this.current[1].take(count));
    assembleNested(values, column, PARSERS);
    const assembled = values.get(column.element.name);
    if (assembled?.length !== count) throw new Error(`a row group lacks the column ${column.element.name}`);
    return assembled;
  }
}
