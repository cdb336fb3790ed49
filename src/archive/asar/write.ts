import path from 'node:path';
import { getOrAdd } from '../../base/maps.ts';
import { toBuffer } from '../byte-string.ts';
import type { Item, Output } from '../items.ts';
import { isUtf8Name } from '../names.ts';
import { checkLimit, refusal } from '../refusals.ts';
import { sha256 } from './content.ts';
import { PREAMBLE_SIZE } from './header.ts';

const BLOCK_SIZE = 4 * 2 ** 20;
const HASH_TO_COME = '0'.repeat(64);

interface Integrity {
  algorithm: 'SHA256';
  hash: string;
  blockSize: number;
  blocks: string[];
}

interface HeaderNode {
  files?: Record<string, HeaderNode>;
  link?: string;
  size?: number;
  offset?: string;
  executable?: true;
  integrity?: Integrity;
}

/** Returns the size of the archive. Hashes have a fixed length, so the header is laid out first and written last. */
export function writeAsar(items: Item[], output: Output, onProgress: (done: number) => void): number {
  const { root, nodes } = layOut(items, output.archive);
  let position = encodeHeader(root, output.archive).length;
  items.forEach((item, at) => {
    const { integrity } = nodes[at];
    if (integrity && item.kind === 'file') {
      const bytes = item.read();
      integrity.hash = sha256(bytes);
      const hashBlock = (block: number): string => sha256(bytes.subarray(block * BLOCK_SIZE, (block + 1) * BLOCK_SIZE));
      integrity.blocks = bytes.length < BLOCK_SIZE ? [integrity.hash] : integrity.blocks.map((_, block) => hashBlock(block));
      output.write(position, bytes);
      position += bytes.length;
    }
    onProgress(at + 1);
  });
  output.write(0, encodeHeader(root, output.archive));
  return position;
}

function layOut(items: Item[], archive: string): { root: HeaderNode; nodes: HeaderNode[] } {
  const folders = new Map<string, Record<string, HeaderNode>>();
  const filesOf = (folder: string): Record<string, HeaderNode> => getOrAdd(folders, folder, () => Object.create(null));
  let offset = 0;
  const nodes = items.map((item) => {
    const { path: inner, kind } = item;
    const target = kind === 'link' ? item.target : '';
    if (!isUtf8Name(inner) || !isUtf8Name(target))
      throw refusal('PACK', archive, 'asar names must be UTF-8; rename it, or pack a zip', inner);
    if (target.includes('\\')) throw refusal('PACK', archive, 'the target of an asar link cannot hold a backslash', inner);
    const folder = path.posix.dirname(inner);
    let node: HeaderNode;
    if (kind === 'directory') {
      node = { files: filesOf(inner) };
    } else if (kind === 'link') {
      node = { link: toBuffer(path.posix.join(folder, target)).toString() };
    } else {
      const { size, isExecutable } = item;
      const blocks = new Array<string>(Math.floor(size / BLOCK_SIZE) + 1).fill(HASH_TO_COME);
      const integrity: Integrity = { algorithm: 'SHA256', hash: HASH_TO_COME, blockSize: BLOCK_SIZE, blocks };
      node = { size, offset: String(offset), integrity, executable: isExecutable || undefined };
      offset += size;
    }
    const name = toBuffer(path.posix.basename(inner)).toString();
    filesOf(folder)[name] = node;
    return node;
  });
  return { root: { files: filesOf('.') }, nodes };
}

function encodeHeader(root: HeaderNode, archive: string): Buffer {
  const json = Buffer.from(JSON.stringify(root));
  checkLimit('headerBytes', json.length, archive);
  const header = Buffer.alloc(PREAMBLE_SIZE + Math.ceil(json.length / 4) * 4);
  [4, header.length - 8, header.length - 12, json.length].forEach((number, at) => header.writeUInt32LE(number, at * 4));
  json.copy(header, PREAMBLE_SIZE);
  return header;
}
