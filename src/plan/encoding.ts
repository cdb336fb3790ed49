// A plan is a table of JSON sections, so that a start parses only the nodes that it uses:
//   count of sections, the end of each, then header, ids, keys that are read, reasons, spans, watches, the readers of each key,
//   and one section per node
import { wordAt } from '../base/bytes.ts';
import type { PlanData, PlanHeader, PlanNode, Reason, StateKey, WatchTable } from '../model/plan.ts';

const FIRST_NODE = 7;

export function encodePlan({ header, nodes, readers, reasons, watches }: PlanData): Buffer {
  const spans = nodes.flatMap((node) => [node.end, node.order]);
  const sections = [
    ...[header, nodes.map((node) => node.id), readers.map(([key]) => key), reasons, spans, watches],
    readers.map((entry) => entry.slice(1)),
    ...nodes.map((node) => (node.requires ? { ...node, requires: [...node.requires] } : node)),
  ];
  return encodeSections(sections.map((section) => JSON.stringify(section)));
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
  #ids: string[] | undefined;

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
    return (this.#ids ??= parseStrings(this.#textOf(1)));
  }

  /** The shared state that deferred nodes read at their top level. */
  get readKeys(): StateKey[] {
    return this.#section(2);
  }

  /** `at` is the key's place in `readKeys`. */
  readersAt(at: number): number[] {
    return this.#section<number[][]>(6)[at];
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
    return (this.#sections[FIRST_NODE + index] ??= parseNode(this.#textOf(FIRST_NODE + index))) as PlanNode;
  }

  #section<T>(index: number): T {
    return (this.#sections[index] ??= JSON.parse(this.#textOf(index))) as T;
  }

  #textOf(index: number): string {
    const at = 4 * (index + 1);
    const text = this.#bytes.toString('utf8', this.#view.getUint32(at), this.#view.getUint32(at + 4));
    return this.#expand ? this.#expand(text) : text;
  }
}

function parseNode(text: string): PlanNode {
  const node = JSON.parse(text);
  if (node.requires) node.requires = new Map(node.requires);
  return node;
}

/** For a list that is not empty. Splitting shares the characters, where parsing would copy them. */
function parseStrings(text: string): string[] {
  return text.includes('\\') ? JSON.parse(text) : text.slice('["'.length, -'"]'.length).split('","');
}
