import { isExecutableBeside } from './content.ts';
import path from 'node:path';
import { isRecord } from '../../base/is-record.ts';
import type { ByteString } from '../byte-string.ts';
import type { ArchiveFile } from '../pins.ts';
import { readExactly } from '../range.ts';
import { checkLimit, refusal } from '../refusals.ts';
import { type Details, type Folder, type Index, TreeBuilder } from '../tree.ts';

/** A node of the JSON header, before it is checked. */
interface HeaderNode {
  files?: unknown;
  link?: unknown;
  size?: unknown;
  offset?: unknown;
  unpacked?: unknown;
  executable?: unknown;
  integrity?: { algorithm?: unknown; hash?: unknown };
}

/** Four 32-bit numbers come before the JSON: 4, the size of the rest of the header, that less 4, and the size of the JSON. */
export const PREAMBLE_SIZE = 16;

export function isAsar(file: ArchiveFile): boolean {
  if (file.stats.size <= PREAMBLE_SIZE) return false;
  const start = readExactly(file, 0, PREAMBLE_SIZE);
  return start.readUInt32LE(0) === 4 && start.readUInt32LE(4) === start.readUInt32LE(8) + 4;
}

export function readAsarIndex(file: ArchiveFile): Index {
  const preamble = readExactly(file, 0, PREAMBLE_SIZE);
  const dataStart = 8 + preamble.readUInt32LE(4);
  const jsonSize = preamble.readUInt32LE(12);
  checkLimit('headerBytes', jsonSize, file.path);
  const header = PREAMBLE_SIZE + jsonSize <= dataStart ? parseAsBytes(readExactly(file, PREAMBLE_SIZE, jsonSize)) : undefined;
  if (!isRecord(header) || !isRecord(header.files))
    throw refusal('DAMAGED', file.path, 'damaged: the asar header is not a JSON list of files');

  const tree = new TreeBuilder(file.path);
  const leaves: HeaderNode[] = [];
  const addAll = (folder: Folder, files: Record<string, unknown>, prefix: ByteString): void => {
    for (const name of Object.keys(files)) {
      const node = files[name];
      const entry = prefix + name;
      tree.checkPath(entry, name);
      if (!isRecord(node) || name === '' || name === '.' || name.includes('/')) throw damagedNode(file, entry);
      if (isRecord(node.files)) addAll(tree.addFolder(folder, name, entry), node.files, `${entry}/`);
      else tree.addLeaf(folder, name, entry, leaves.push(node) - 1);
    }
  };
  addAll(tree.root, header.files, '');
  return { format: 'asar', root: tree.root, describe: (record, entry) => describe(file, leaves[record], entry, dataStart) };
}

function describe(file: ArchiveFile, node: HeaderNode, entry: ByteString, dataStart: number): Details {
  if (typeof node.link === 'string') {
    const target = relativeTarget(entry, node.link);
    return { kind: 'link', mode: 0o777, size: target.length, target };
  }
  const offset = node.unpacked ? undefined : dataStart + count(file, entry, node.offset);
  const { algorithm, hash } = node.integrity ?? {};
  const integrity = typeof algorithm === 'string' && typeof hash === 'string' ? { algorithm, hash } : undefined;
  if (node.integrity && !integrity) throw damagedNode(file, entry);
  return {
    kind: 'file',
    mode: node.executable || (node.unpacked && isExecutableBeside(file, entry)) ? 0o755 : 0o644,
    size: count(file, entry, node.size),
    content: { format: 'asar', offset, integrity },
  };
}

/** Offsets are written as strings, sizes as numbers. */
function count(file: ArchiveFile, entry: ByteString, value: unknown): number {
  const number = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  if (typeof number !== 'number' || !Number.isSafeInteger(number) || number < 0) throw damagedNode(file, entry);
  return number;
}

/** The header gives a target from the archive's root, with backslashes if it was written on Windows. */
function relativeTarget(entry: ByteString, link: ByteString): ByteString {
  const target = path.posix.normalize(link.replaceAll('\\', '/'));
  if (target.startsWith('/')) return target;
  const from = entry.split('/').slice(0, -1);
  const to = target.split('/');
  let common = 0;
  while (common < from.length && from[common] === to[common]) common++;
  return [...from.slice(common).fill('..'), ...to.slice(common)].join('/') || '.';
}

/** Parses the JSON so that every string in it is a ByteString: decoding it first would merge names that are not UTF-8. */
function parseAsBytes(json: Buffer): unknown {
  try {
    const text = json.toString('latin1');
    return JSON.parse(
      text.includes('\\u') ? text.replace(/\\\\|\\ud[89ab]..\\ud[c-f]..|\\u(?!00[0-7])..../gi, escapeToBytes) : text,
    );
  } catch {
    return undefined;
  }
}

function escapeToBytes(escape: string): ByteString {
  if (escape === '\\\\') return escape;
  const character: string = JSON.parse(`"${escape}"`);
  if (!/\p{Surrogate}/u.test(character)) return Buffer.from(character).toString('latin1');
  // Buffer would write every lone surrogate as U+FFFD.
  const code = character.charCodeAt(0);
  return String.fromCharCode(0xe0 | (code >> 12), 0x80 | ((code >> 6) & 63), 0x80 | (code & 63));
}

function damagedNode(file: ArchiveFile, entry: ByteString): Error {
  return refusal('DAMAGED', file.path, 'damaged: the asar header does not describe it as a file, folder or link', entry);
}
