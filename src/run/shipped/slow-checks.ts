// The checks of a shipped cache that a usual start does not need.
import path from 'node:path';
import { archivePart } from '../../archive/part.ts';
import { REAL_FILES } from '../../cache/file-view.ts';
import { Kind } from '../../cache/stamps.ts';
import { CHECK_FIELDS, type Assumptions, type Checks } from '../../cache/shipped-format.ts';
import { checksum } from '../../node/checksum.ts';
import { hasModuleExportsName } from '../../node/features.ts';
import { compactTable, ownNames } from '../../plan/export-table.ts';
import type { Plan } from '../records.ts';

export { locatePackages } from './packages.ts';

const KINDS = [undefined, 'file', 'directory', 'link'];
const HASH_DIGITS = 12;

/** The first path of a plan that is not what it was when the archive was packed, by the archive's own checksums. */
export function findChangeInArchive(archive: string, { count, numbers, paths }: Checks): string | undefined {
  const { entryKind, entrySummary, readEntry } = archivePart();
  return paths.split('\0', count).find((file, index) => {
    const [kind, size, crc, hash] = numbers.subarray(index * CHECK_FIELDS);
    if (!file.startsWith(archive + path.sep)) return file !== archive && differsOnDisk(file, kind, crc);
    const inner = file.slice(archive.length + 1).replaceAll(path.sep, '/');
    if (entryKind(archive, inner) !== KINDS[kind]) return true;
    const summary = kind === Kind.file ? entrySummary(archive, inner) : undefined;
    if (!summary) return false;
    const { checksum: given = checksum(readEntry(archive, inner)).toString(16) } = summary;
    return summary.size !== size || parseInt(given.slice(0, HASH_DIGITS), 16) !== (given.length > 8 ? hash : crc);
  });
}

/** The first path of a plan that is not what it was, by its content. */
export function findChangeOnDisk({ count, numbers, paths }: Checks): string | undefined {
  return paths
    .split('\0', count)
    .find((file, at) => differsOnDisk(file, numbers[at * CHECK_FIELDS], numbers[at * CHECK_FIELDS + 2]));
}

function differsOnDisk(file: string, kind: number, crc: number): boolean {
  const now = measure(file);
  return now[0] !== kind || now[2] !== crc;
}

/** The numbers that stand for a path in a shipped cache. */
export function measure(file: string): number[] {
  const [kind, size] = REAL_FILES.stampOf(file);
  if (kind === Kind.link) return [kind, size, checksum(REAL_FILES.readLink(file)), 0];
  if (kind !== Kind.file) return [kind, size, 0, 0];
  const bytes = REAL_FILES.read(file);
  const hash = process.getBuiltinModule('node:crypto').hash('sha256', bytes);
  return [kind, size, checksum(bytes), parseInt(hash.slice(0, HASH_DIGITS), 16)];
}

/** Fits a plan that another version of Node has made to this one. Returns why it does not hold here, if it does not. */
export function adaptToThisNode(plan: Plan, { globals, isForOneNode }: Assumptions, maker: string): string | undefined {
  const lacking = globals.find((name) => !hasGlobal(name));
  if (lacking !== undefined) return `it was made by Node ${maker}, and this one lacks ${lacking}`;
  if (isForOneNode && parseInt(maker.slice(1)) !== parseInt(process.versions.node)) return `it holds only for Node ${maker}`;
  plan.ids.forEach((id, index) => {
    const node = id.startsWith('file:') ? undefined : plan.node(index);
    if (!node?.exports || (node.format !== 'builtin' && node.format !== 'commonjs')) return;
    const names =
      node.format === 'builtin'
        ? ['default', ...Object.keys(process.getBuiltinModule(id) ?? {})]
        : [...ownNames(node).filter((name) => name !== 'module.exports'), ...(hasModuleExportsName ? ['module.exports'] : [])];
    Object.assign(node, compactTable(names.map((name) => [name, name])));
  });
  return undefined;
}

/** No getter is called on the way. */
export function hasGlobal(name: string): boolean {
  let found: PropertyDescriptor | undefined = { value: globalThis };
  for (const key of name.split('.')) found = found?.value == null ? undefined : Object.getOwnPropertyDescriptor(found.value, key);
  return found !== undefined;
}
