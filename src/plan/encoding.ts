// A plan is a table of JSON sections, so that a start parses only the nodes that it uses:
//   count of sections, the end of each, then those of `Section`, and one for each node
import { wordAt } from '../base/bytes.ts';
import type { PlanData, PlanHeader, PlanNode, Reason, StateKey, WatchTable } from './types.ts';
import { checksum } from '../node/checksum.ts';

const Section = {
  header: 0,
  ids: 1,
  readKeys: 2,
  readers: 3,
  reasons: 4,
  spans: 5,
  watches: 6,
  hashes: 7,
  ownScripts: 8,
} as const;
const FIRST_NODE = 9;
/** A plan of this many nodes is mostly a barrel of which little is used, and can do without the list of its ids. */
const LARGE = 2000;
/** Parsing a node costs about as much as this many ids. */
const IDS_PER_NODE = 20;

const hashOfId = (id: string): number => checksum(id) >>> 2;

/** Whether Node may warn that an ES module's package has no "type". */
export function isOwnScript(id: string): boolean {
  return id.startsWith('file:') && !id.includes('/node_modules/') && id.split('?', 1)[0].endsWith('.js');
}

export function encodePlan({ header, nodes, readers, reasons, watches }: PlanData): Buffer {
  const spans = nodes.flatMap((node) => [node.end, node.order]);
  const ids = nodes.map((node) => node.id);
  const sections = [
    ...[header, ids, readers.map(([key]) => key), readers.map((entry) => entry.slice(1)), reasons, spans, watches],
    ids.length < LARGE ? [] : ids.map(hashOfId),
    ids.filter(isOwnScript),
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
  /** How many more ids are taken from their nodes before all are listed. */
  #singleIds: number;

  /** `expand` puts back the paths that a shipped plan leaves out. */
  constructor(bytes: Buffer, expand?: (text: string) => string) {
    this.#expand = expand;
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.count = this.#view.getUint32(0) - FIRST_NODE;
    this.#sections = new Array(this.count + FIRST_NODE);
    this.#singleIds = this.isLarge ? this.count / IDS_PER_NODE : 0;
    this.header = this.#section(Section.header);
  }

  get ids(): string[] {
    return (this.#ids ??= parseStrings(this.#textOf(Section.ids)));
  }

  /** The hashes of a shipped plan are those of the place where it was made. */
  get isLarge(): boolean {
    return this.count >= LARGE && !this.#expand;
  }

  idOf(index: number): string {
    return this.#ids === undefined && this.#singleIds-- > 0 ? this.node(index).id : this.ids[index];
  }

  /** -1 if it holds no such module. */
  indexOf(id: string): number {
    if (!this.isLarge) return this.ids.indexOf(id);
    const hashes = this.#section<number[]>(Section.hashes);
    const hash = hashOfId(id);
    let index = hashes.indexOf(hash);
    while (index >= 0 && this.idOf(index) !== id) index = hashes.indexOf(hash, index + 1);
    return index;
  }

  /** The ids for which `isOwnScript` held where the plan was made. */
  get ownScripts(): string[] {
    return this.#section(Section.ownScripts);
  }

  /** The shared state that deferred nodes read at their top level. */
  get readKeys(): StateKey[] {
    return this.#section(Section.readKeys);
  }

  /** `at` is the key's place in `readKeys`. */
  readersAt(at: number): number[] {
    return this.#section<number[][]>(Section.readers)[at];
  }

  get reasons(): Record<number, Reason> {
    return this.#section(Section.reasons);
  }

  get watches(): WatchTable {
    return this.#section(Section.watches);
  }

  /** A node's `end`, without parsing the node. A barrel defers hundreds that are never used. */
  endOf(index: number): number {
    return this.#section<number[]>(Section.spans)[index * 2];
  }

  /** The node that loads this one first. */
  parentOf(index: number): number {
    let at = index - 1;
    while (this.endOf(at) <= index) at--;
    return at;
  }

  orderOf(index: number): number {
    return this.#section<number[]>(Section.spans)[index * 2 + 1];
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
