// Our own reader: `require` needs single entries read at once; yauzl is asynchronous, and fflate needs the whole file.
import { checksum } from '../../node/checksum.ts';
import { type ByteString, toBuffer } from '../byte-string.ts';
import { isUtf8Name } from '../names.ts';
import type { ArchiveFile } from '../pins.ts';
import { readExactly } from '../range.ts';
import { checkLimit, refusal } from '../refusals.ts';
import { type Folder, type Index, TreeBuilder } from '../tree.ts';
import { findDirectory } from './end.ts';
import { describeRecord, extraField, isUnix, kindOf } from './record.ts';
import { CENTRAL_HEADER } from './signatures.ts';

const UNICODE_PATH_FIELD = 0x7075;
/** The same id as it reads in text: a quick way to rule the field out. */
const UNICODE_PATH_MARK = 'up';

/** Reads the central directory. A record's number is its position in there. */
export function readZipIndex(file: ArchiveFile): Index {
  const { position, size, count, base } = findDirectory(file);
  checkLimit('entries', count, file.path);
  checkLimit('headerBytes', size, file.path);
  const directory = readExactly(file, position, size);
  const view = new DataView(directory.buffer, directory.byteOffset, size);
  const text = directory.toString('latin1');
  const tree = new TreeBuilder(file.path);
  const folderAt = folderFinder(tree);

  let found = 0;
  for (let record = 0; record + CENTRAL_HEADER.size <= size; found++) {
    const nameEnd = record + CENTRAL_HEADER.size + view.getUint16(record + 28, true);
    const extraEnd = nameEnd + view.getUint16(record + 30, true);
    const next = extraEnd + view.getUint16(record + 32, true);
    if (next > size || view.getUint32(record, true) !== CENTRAL_HEADER.signature) break;
    let path = text.slice(record + CENTRAL_HEADER.size, nameEnd);
    if (text.slice(nameEnd, extraEnd).includes(UNICODE_PATH_MARK)) path = unicodePath(directory, record, path);
    if (path.includes('\\') && hasBackslashSeparators(path, isUnix(view, record))) path = path.replaceAll('\\', '/');
    if (path !== '/') tree.checkPath(path);

    const slash = path.lastIndexOf('/');
    const name = path.slice(slash + 1);
    if (name === '' || name === '.' || kindOf(view, record) === 'directory') folderAt(path).record = record;
    else tree.addLeaf(folderAt(path.slice(0, slash + 1)), name, path, record);
    record = next;
  }
  // Some tools let the 16-bit count wrap around instead of using zip64.
  if (found !== count && found % 0x10000 !== count) {
    throw refusal('DAMAGED', file.path, `damaged index: it announces ${count} entries and ${found} can be read`);
  }
  const whole = { archive: file.path, directory, view, base };
  return { format: 'zip', root: tree.root, describe: (record, path) => describeRecord(whole, record, path) };
}

/** Neighbouring records mostly share their folder, so the last answer is kept. */
function folderFinder(tree: TreeBuilder): (path: ByteString) => Folder {
  let lastPath = '';
  let last = tree.root;
  return (path) => {
    if (path === lastPath) return last;
    last = tree.root;
    for (const name of path.split('/')) if (name !== '' && name !== '.') last = tree.addFolder(last, name, path);
    lastPath = path;
    return last;
  };
}

/** The field holds the checksum of the name it stands for, and is stale if a tool has renamed the entry since. */
function unicodePath(directory: Buffer, record: number, name: ByteString): ByteString {
  const field = extraField(directory, record, UNICODE_PATH_FIELD);
  if (!field || field.length <= 5 || field[0] !== 1) return name;
  return field.readUInt32LE(1) === checksum(toBuffer(name)) ? field.toString('latin1', 5) : name;
}

/** In Shift JIS, GBK and Big5 the byte of a backslash can be the second half of a character. */
function hasBackslashSeparators(path: ByteString, isFromUnix: boolean): boolean {
  return isUtf8Name(path) || !(isFromUnix || path.includes('/'));
}
