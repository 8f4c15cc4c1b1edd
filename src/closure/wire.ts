/*
 * A graph as bytes: five counts, the numbers, the tokens, the sizes of the blobs, the strings as JSON, the blobs.
 * A node is a header of four tokens and then its items. An item's low three bits tell its type.
 */
import { GraphNode, type Item, type Kind } from './graph.ts';
import { UNSET } from './loaded-unit.ts';

const [NODE, INTEGER, NUMBER, STRING, BIGINT, BLOB, SINGLETON] = [0, 1, 2, 3, 4, 5, 6];
const SINGLETONS: Item[] = [undefined, null, false, true, UNSET];
const COUNTS_SIZE = 24;
const NODE_HEADER = 4;
const NOT_EXTENSIBLE = 0x100;

/** Encodes what `root` reaches. The root becomes node 0. */
export function encodeGraph(root: GraphNode): Uint8Array {
  return new GraphWriter().write(root);
}

class GraphWriter {
  private readonly nodes: GraphNode[] = [];
  private tokens = new Int32Array(256);
  private size = 0;
  private readonly numbers: number[] = [];
  private readonly strings: string[] = [];
  private readonly shortStrings = new Map<string, number>();
  private readonly blobs: Uint8Array[] = [];
  private readonly mark = Symbol();

  write(root: GraphNode): Uint8Array {
    this.tokenOf(root);
    for (const { kind, extensible, parts, contents, properties } of this.nodes) {
      this.reserve(NODE_HEADER + parts.length + contents.length + properties.length);
      this.tokens[this.size++] = kind | (extensible ? 0 : NOT_EXTENSIBLE);
      this.tokens[this.size++] = parts.length;
      this.tokens[this.size++] = contents.length;
      this.tokens[this.size++] = properties.length;
      for (const item of parts) this.tokens[this.size++] = this.tokenOf(item);
      for (const item of contents) this.tokens[this.size++] = this.tokenOf(item);
      for (const item of properties) this.tokens[this.size++] = this.tokenOf(item);
    }
    const text = Buffer.from(JSON.stringify(this.strings));
    const arrays = [
      Int32Array.of(this.nodes.length, this.numbers.length, this.size, this.blobs.length, text.length, 0),
      Float64Array.from(this.numbers),
      this.tokens.subarray(0, this.size),
      Uint32Array.from(this.blobs, ({ length }) => length),
    ];
    return Buffer.concat([
      ...arrays.map(({ buffer, byteLength }) => new Uint8Array(buffer, 0, byteLength)),
      text,
      ...this.blobs,
    ]);
  }

  private reserve(count: number): void {
    if (this.size + count <= this.tokens.length) return;
    const larger = new Int32Array(2 * (this.size + count));
    larger.set(this.tokens);
    this.tokens = larger;
  }

  private tokenOf(item: Item): number {
    if (typeof item === 'string') return (this.stringIndex(item) << 3) | STRING;
    if (typeof item === 'bigint') return (this.stringIndex(String(item)) << 3) | BIGINT;
    if (typeof item === 'number') {
      return Object.is((item << 3) >> 3, item) ? (item << 3) | INTEGER : ((this.numbers.push(item) - 1) << 3) | NUMBER;
    }
    if (item instanceof GraphNode) {
      if (item.encoding !== this.mark) {
        item.encoding = this.mark;
        item.index = this.nodes.push(item) - 1;
      }
      return (item.index << 3) | NODE;
    }
    if (item instanceof Uint8Array) return ((this.blobs.push(item) - 1) << 3) | BLOB;
    return (SINGLETONS.indexOf(item) << 3) | SINGLETON;
  }

  /** The first strings met are kept once: that covers property names, without hashing a whole table. */
  private stringIndex(text: string): number {
    const known = text.length < 40 ? this.shortStrings.get(text) : undefined;
    if (known !== undefined) return known;
    if (text.length < 40 && this.shortStrings.size < 4096) this.shortStrings.set(text, this.strings.length);
    return this.strings.push(text) - 1;
  }
}

/** An encoded graph. A node's items are `tokens[partsAt(node)]` and onwards, up to `endOf(node)`. */
export class GraphReader {
  readonly tokens: Int32Array;
  readonly nodeCount: number;
  private readonly starts: Int32Array;
  private readonly numbers: Float64Array;
  private readonly strings: string[];
  private readonly blobs: Uint8Array[];

  constructor(encoded: Uint8Array) {
    const { buffer, byteOffset } = encoded.byteOffset % 8 === 0 ? encoded : new Uint8Array(encoded);
    const [nodes, numbers, tokens, blobs, textSize] = new Int32Array(buffer, byteOffset, COUNTS_SIZE / 4);
    let offset = byteOffset + COUNTS_SIZE;
    const take = (size: number) => {
      offset += size;
      return offset - size;
    };
    this.numbers = new Float64Array(buffer, take(8 * numbers), numbers);
    this.tokens = new Int32Array(buffer, take(4 * tokens), tokens);
    const blobSizes = new Uint32Array(buffer, take(4 * blobs), blobs);
    this.strings = JSON.parse(Buffer.from(buffer, take(textSize), textSize).toString());
    this.blobs = Array.from(blobSizes, (size) => new Uint8Array(buffer, take(size), size));
    this.nodeCount = nodes;
    this.starts = new Int32Array(nodes);
    for (let node = 1; node < nodes; node++) this.starts[node] = this.endOf(node - 1);
  }

  kindOf(node: number): Kind {
    return (this.tokens[this.starts[node]] & ~NOT_EXTENSIBLE) as Kind;
  }

  isExtensible(node: number): boolean {
    return (this.tokens[this.starts[node]] & NOT_EXTENSIBLE) === 0;
  }

  partsAt(node: number): number {
    return this.starts[node] + NODE_HEADER;
  }

  contentsAt(node: number): number {
    return this.partsAt(node) + this.tokens[this.starts[node] + 1];
  }

  propertiesAt(node: number): number {
    return this.contentsAt(node) + this.tokens[this.starts[node] + 2];
  }

  endOf(node: number): number {
    return this.propertiesAt(node) + this.tokens[this.starts[node] + 3];
  }

  /** The node that this item refers to, or -1 if it is a plain value. */
  nodeAt(position: number): number {
    const token = this.tokens[position];
    return (token & 7) === NODE ? token >> 3 : -1;
  }

  plainAt(position: number): unknown {
    const token = this.tokens[position];
    const payload = token >> 3;
    switch (token & 7) {
      case INTEGER:
        return payload;
      case STRING:
        return this.strings[payload];
      case NUMBER:
        return this.numbers[payload];
      case BIGINT:
        return BigInt(this.strings[payload]);
      case BLOB:
        return this.blobs[payload];
      default:
        return SINGLETONS[payload];
    }
  }
}
