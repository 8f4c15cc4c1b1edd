import { decodedMappings, TraceMap } from '@jridgewell/trace-mapping';
import { lastAtOrBefore, lineStarts } from '../places.ts';

interface Origin {
  source: number;
  line: number;
  column: number;
  name?: string;
}

/** Leads from an offset in esbuild's output back to what the user wrote. */
export class Origins {
  readonly offsets: number[] = [];
  private readonly origins: Origin[] = [];
  private readonly map: TraceMap;
  private readonly sourceLines: string[][] = [];

  constructor(code: string, sourceMap: string) {
    this.map = new TraceMap(sourceMap);
    const starts = lineStarts(code);
    decodedMappings(this.map).forEach((segments, row) => {
      for (const [at, source, line = 0, column = 0, name] of segments) {
        if (source === undefined) continue;
        this.offsets.push(starts[row] + at);
        this.origins.push({ source, line, column, name: name === undefined ? undefined : this.map.names[name] });
      }
    });
  }

  /** Relative to the job's directory. */
  fileAt(offset: number): string | undefined {
    const origin = this.at(offset);
    return origin && decodeURIComponent(this.map.sources[origin.source] ?? '');
  }

  placeAt(offset: number): string | undefined {
    const origin = this.at(offset);
    return origin && `${this.fileAt(offset)}:${origin.line + 1}`;
  }

  /** esbuild renames variables that would collide. */
  nameOf(identifier: { start: number; name: string }): string {
    const index = lastAtOrBefore(this.offsets, identifier.start);
    return (this.offsets[index] === identifier.start && this.origins[index].name) || identifier.name;
  }

  /** What precedes this offset on its line of the user's file. */
  textBefore(offset: number): string {
    const origin = this.at(offset);
    if (!origin) return '';
    this.sourceLines[origin.source] ??= (this.map.sourcesContent?.[origin.source] ?? '').split('\n');
    return this.sourceLines[origin.source][origin.line]?.slice(0, origin.column) ?? '';
  }

  private at(offset: number): Origin | undefined {
    return this.origins[lastAtOrBefore(this.offsets, offset)];
  }
}
