import { demandloadError } from '../../base/errors.ts';
import { cacheStateFor, emptyCache, type CacheState } from '../cache-state.ts';
import { ExitCode, type Command } from '../command.ts';
import { checkEntry } from '../files.ts';
import { printerFor, type Listing } from '../listing.ts';
import { directoryOf } from '../project.ts';
import { didYouMean } from '../spelling.ts';
import { print } from '../terminal.ts';
import { fileSize, plural, printable } from '../text.ts';
import { usageError } from '../usage.ts';

const ACTIONS = ['info', 'clean'];

const listing: Listing<CacheState> = {
  keywords: {
    directory: 'the cache folder',
    origin: 'why it is there, or why there is none',
    state: 'ready, empty, damaged, off or unusable',
    isWritable: 'whether this user can add to it',
    isShared: 'whether other users can read it',
    files: 'the number of its files',
    bytes: 'their size',
    staleBytes: 'how much of that has been replaced, and waits for compaction',
    modified: 'the date of the last write',
  } satisfies Record<keyof CacheState, string>,
  styles: {
    default: {
      help: 'place, state and size',
      layout:
        "Folder    {if(directory, directory, 'none')} {label('dim', '({origin})')}\nState     {state}" +
        "{if(directory, ', {if(isWritable, 'writable', 'read-only')}, " +
        "{if(isShared, 'open to all users for reading', 'private')}')}\n" +
        "{if(modified, 'Size      {bytes|filesize} in {files} files, of which {staleBytes|filesize} stale\n" +
        "Modified  {modified|isodate}\n')}",
    },
    compact: { help: 'the same on one line', layout: "{separate(' ', state, bytes, directory)}\n" },
  },
  rows: (state) => [state],
};

export const command: Command = {
  summary: 'describe or empty the cache',
  operands: 'info|clean [ENTRY]',
  description: `Works on the cache that ENTRY uses, or else on that of the working directory. "clean" removes demandload's own
    files and nothing else. It is never needed for a right result: the cache notices every change by itself.`,
  options: {},
  examples: [
    ['cache info', 'where it is and how large'],
    ["cache info -T '{directory}\\n'", 'for a script'],
    ['cache clean', 'free the space'],
  ],
  listing,

  run([action, entry = '.'], options) {
    if (!ACTIONS.includes(action)) {
      throw usageError(`the actions are info and clean, not "${action}"${didYouMean(action, ACTIONS)}`);
    }
    const show = printerFor(listing, options);
    const state = cacheStateFor(directoryOf(checkEntry(entry)));
    if (action === 'info') show(state);
    else clean(state);
    return ExitCode.success;
  },
};

function clean({ directory, files, bytes, isWritable }: CacheState): void {
  if (directory === null || files === 0) {
    return print(`There is nothing to remove${directory ? ` in ${printable(directory)}` : ''}.\n`);
  }
  if (!isWritable) throw demandloadError('ERR_DEMANDLOAD_CACHE', `cannot clean ${directory}: it is read-only for this user`);
  emptyCache(directory);
  print(`Removed ${plural(files, 'file')}, ${fileSize(bytes)}, from ${printable(directory)}.\n`);
}
