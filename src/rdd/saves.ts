import type { Sink } from '../format/connector.ts';
import type { SaveOptions } from '../format/save-options.ts';
import { textSink } from '../format/sinks.ts';

/** The actions that store an RDD. Those that take a path write a directory with one part file a partition. */
export abstract class Saves<T> {
  /** Only ties the class to its record type, for the saves that take some records and not others. */
  declare protected readonly recordType?: T;

  protected abstract save(operator: string, sink: Sink): Promise<void>;

  /** Writes a line of UTF-8 for each record: a string as it is, an array or an object as JSON. */
  async saveAsTextFile(path: string, options: SaveOptions = {}): Promise<void> {
    await this.save('saveAsTextFile', textSink('saveAsTextFile', path, options));
  }
}
