import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { OutputError } from '../../errors.ts';
import type { OpenWriter, PartFile, PartWriter } from '../file-format.ts';
import type { ParquetSchema } from '../save-options.ts';
import { checkFields, fieldOf } from '../table-records.ts';
import type { ParquetCodec } from './codec-names.ts';
import { type StoreValue, schemaElements, valueStorer } from './column-types.ts';
import { loadCompressor } from './compression.ts';
import { asRow } from './infer-schema.ts';

const GROUP_ROWS = 100_000;
const LARGEST_GROUP = 32 << 20;

interface Options {
  codec: ParquetCodec;
  schema?: ParquetSchema;
  rowGroupSize?: number;
}

export const openWriter: OpenWriter<Options> = async (options, file, task) => {
  const schema = options.schema ?? (file.prepared as ParquetSchema);
  const [codec, compress] = await loadCompressor(options.codec);
  const writer = new ParquetWriter({
    writer: new ByteWriter(),
    schema: schemaElements(schema),
    codec,
    compressors: { [codec]: compress },
  });
  // Encoding a group takes several times the room of its values.
  const most = { rows: options.rowGroupSize ?? GROUP_ROWS, bytes: Math.min(LARGEST_GROUP, task.memoryBytes / 4) };
  return new RowGroups(writer, file, schema, most);
};

/** Gathers records by column, and hands each full row group to the file. */
class RowGroups implements PartWriter {
  private readonly columns: { name: string; store: StoreValue; data: unknown[] }[];
  private readonly names: Set<string>;
  private readonly held = { bytes: 0 };
  private rows = 0;

  constructor(
    private readonly writer: ParquetWriter,
    private readonly file: PartFile,
    schema: ParquetSchema,
    private readonly most: { rows: number; bytes: number },
  ) {
    this.names = new Set(Object.keys(schema));
    this.columns = [...this.names].map((name) => ({
      name,
      store: valueStorer(schema[name], name, this.held),
      data: [],
    }));
  }

  write(records: unknown[]): void {
    for (const record of records) {
      const row = asRow(record);
      checkFields(row, this.names, "saveAsParquetFile's schema");
      if (this.columns.length === 0)
        throw new OutputError('saveAsParquetFile cannot write objects that have no fields');
      for (const { name, store, data } of this.columns) data.push(store(fieldOf(row, name)));
      if (++this.rows >= this.most.rows || this.held.bytes >= this.most.bytes) this.writeGroup();
    }
  }

  end(): void {
    if (this.rows > 0) this.writeGroup();
    this.writer.schema = this.writer.schema.map((element) =>
      element.logical_type?.type === 'JSON' ? { ...element, converted_type: 'JSON' } : element,
    );
    this.writer.finish();
    this.drain();
  }

  private writeGroup(): void {
    this.writer.write({ columnData: this.columns, rowGroupSize: this.rows });
    this.drain();
    for (const column of this.columns) column.data = [];
    this.rows = 0;
    this.held.bytes = 0;
  }

  private drain(): void {
    const bytes = this.writer.writer as ByteWriter;
    this.file.write(bytes.getBytes());
    bytes.index = 0;
  }
}
