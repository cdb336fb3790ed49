// A plan is a table of JSON sections, so that a start parses only the nodes that it uses:
//   count of sections, the end of each, then header, ids, readers, reasons, spans, watches and one section per node
import { wordAt } from '../base/bytes.ts';
import type { PlanData, PlanHeader, PlanNode, Readers, Reason, WatchTable } from '../model/plan.ts';

const FIRST_NODE = 6;

export function encodePlan({ header, nodes, readers, reasons, watches }: PlanData): Buffer {
  const spans = nodes.flatMap((node) => [node.end, node.order]);
  const texts = [header, nodes.map((node) => node.id), readers, reasons, spans, watches, ...nodes].map((section) =>
    JSON.stringify(section),
  );
  return encodeSections(texts);
}

/** The same plan with the text of each section changed. */
export function mapSections(bytes: Buffer, change: (text: string) => string): Buffer {
  const textAt = (index: number): string =>
    bytes.toString('utf8', wordAt(bytes, 4 * (index + 1)), wordAt(bytes, 4 * (index + 2)));
  return encodeSections(Array.from({ length: wordAt(bytes, 0) }, (_, index) => change(textAt(index))));
}

function encodeSections(texts: string[]): Buffer {
  const table = Buffer.alloc(4 * (texts.length + 2));
  let end = table.length;
  table.writeUInt32BE(texts.length, 0);
  table.writeUInt32BE(end, 4);
  texts.forEach((text, index) => table.writeUInt32BE((end += Buffer.byteLength(text)), 4 * (index + 2)));
  return Buffer.concat([table, Buffer.from(texts.join(''))]);
}

export class EncodedPlan {
  readonly header: PlanHeader;
  readonly count: number;
  readonly #bytes: Buffer;
  readonly #view: DataView;
  readonly #sections: unknown[];
  readonly #expand: ((text: string) => string) | undefined;

  /** `expand` puts back the paths that a shipped plan leaves out. */
  constructor(bytes: Buffer, expand?: (text: string) => string) {
    this.#expand = expand;
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.count = this.#view.getUint32(0) - FIRST_NODE;
    this.#sections = new Array(this.count + FIRST_NODE);
    this.header = this.#section(0);
  }

  get ids(): string[] {
    return this.#section(1);
  }

  get readers(): Readers[] {
    return this.#section(2);
  }

  get reasons(): Record<number, Reason> {
    return this.#section(3);
  }

  get watches(): WatchTable {
    return this.#section(5);
  }

  /** A node's `end`, without parsing the node. A barrel defers hundreds that are never used. */
  endOf(index: number): number {
    return this.#section<number[]>(4)[index * 2];
  }

  orderOf(index: number): number {
    return this.#section<number[]>(4)[index * 2 + 1];
  }

  node(index: number): PlanNode {
    return this.#section(FIRST_NODE + index);
  }

  #section<T>(index: number): T {
    return (this.#sections[index] ??= this.#parse(4 * (index + 1))) as T;
  }

  #parse(at: number): unknown {
    const text = this.#bytes.toString('utf8', this.#view.getUint32(at), this.#view.getUint32(at + 4));
    return JSON.parse(this.#expand ? this.#expand(text) : text);
  }
}
