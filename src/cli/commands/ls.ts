import fs from 'node:fs';
import { openArchive, type Archive, type ArchiveEntry } from '../../archive/open.ts';
import { demandloadError } from '../../base/errors.ts';
import { ExitCode, type Command } from '../command.ts';
import { printerFor, type Listing } from '../listing.ts';
import { decodeLosslessly } from '../text.ts';

const KEYWORDS = {
  path: 'the name in the archive, as its own bytes',
  kind: 'file, directory or link',
  size: 'in bytes, once inflated',
  mode: 'the permission bits, in octal',
  mtime: 'the date of its last change',
  target: 'where a link leads',
};

type EntryRow = Record<keyof typeof KEYWORDS, string | number | Date | null>;

const listing: Listing<EntryRow[]> = {
  keywords: KEYWORDS,
  styles: {
    default: {
      help: 'mode, size and name',
      layout:
        '{mode} {pad(size, 10, left=true)} ' +
        "{ifeq(kind, 'directory', label('blue', '{path}/'), path)}{if(target, ' -> {target}')}\n",
    },
    compact: { help: 'names alone', layout: '{path}\n' },
  },
  rows: (rows) => rows,
  surroundings: () => ({ escapes: process.stdout.isTTY === true }),
};

export const command: Command = {
  summary: 'list a zip or asar archive',
  operands: 'ARCHIVE',
  description: `Lists every entry. Names go to a pipe or a file as the archive's raw bytes. On a terminal, control characters
    and bytes that are not UTF-8 are shown as escapes.`,
  options: {},
  examples: [
    ['ls app.asar', 'every entry'],
    ["ls app.zip -T '{path}\\0' | xargs -0 printf '%q\\n'", 'names that may hold line breaks'],
    ["ls app.zip -T '{size|filesize} {path|basename}\\n'", 'a layout of your own'],
  ],
  listing,

  run([file], options) {
    const print = printerFor(listing, options);
    if (!fs.existsSync(file)) throw demandloadError('ERR_DEMANDLOAD_ARGUMENT', `there is no file ${file}`);
    const archive = openArchive(file);
    print(archive.entries().map((entry) => rowOf(archive, entry)));
    archive.close();
    return ExitCode.success;
  },
};

function rowOf(archive: Archive, { rawName, kind, size, mode, mtime }: ArchiveEntry): EntryRow {
  const target = kind === 'link' ? decodeLosslessly(archive.readLink(rawName)) : null;
  return { path: decodeLosslessly(rawName), kind, size, mode: mode.toString(8).padStart(3, '0'), mtime, target };
}
