import type { HadoopConf } from './conf.ts';

/** What a user's own output format gets for one partition. */
export interface OutputFile {
  partition: number;
  conf: HadoopConf;
  /** Appends to the part file, through the codec if there is one. A string is written as UTF-8. */
  write(data: string | Uint8Array): void;
}

export interface PairWriter<K, V> {
  /** A returned promise is awaited before the next pair. */
  write(key: K, value: V): unknown;
  /** Called, and awaited, after the last pair. */
  close?(): unknown;
}

/** A user's own output format. It travels to the tasks as any captured value does. */
export interface OutputFormat<K = never, V = never> {
  /** Such as `'.xml'`. The codec's extension follows it. */
  extension?: string;
  open(file: OutputFile): PairWriter<K, V> | Promise<PairWriter<K, V>>;
}
