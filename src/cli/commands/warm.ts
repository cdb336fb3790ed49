import { demandloadError } from '../../base/errors.ts';
import { cacheStateFor, shareCache, USER_CACHE } from '../cache-state.ts';
import { ExitCode, type Command } from '../command.ts';
import { checkEntry } from '../files.ts';
import { askProbe } from '../probe/ask.ts';
import { directoryOf } from '../project.ts';
import { print } from '../terminal.ts';
import { fileSize, plural, printable } from '../text.ts';

export const command: Command = {
  summary: 'build the cache without running the program',
  operands: 'ENTRY...',
  description: `Plans and compiles all that each ENTRY imports, and all that it may load later through an import() or require()
    of a literal name. Name workers and plugins as further entries. The result also serves from a read-only file system.

    Run it where the program will run: with the same path, Node version, NODE_OPTIONS and settings.

    The cache holds copies of the sources. An image often runs as another user than the one who built it, so the cache is
    opened to all users for reading, unless --private is given.`,
  options: { private: { help: 'leave the permissions of the cache as they are' } },
  examples: [
    ['warm server.js', 'the last step of a Dockerfile'],
    ['warm bin/cli.js lib/worker.js', 'a program with a worker'],
  ],

  async run(operands, options) {
    const starts = new Map<string, string>();
    for (const entry of operands.map(checkEntry)) {
      const directory = writableCacheFor(directoryOf(entry));
      const { modules, plans } = await askProbe('warm', entry);
      print(`${printable(entry)}: ${plural(modules, 'module')} compiled, ${plural(plans, 'plan')} made.\n`);
      starts.set(directory, directoryOf(entry));
    }
    for (const [directory, start] of starts) {
      const { bytes, origin } = cacheStateFor(start);
      print(`The cache is ${printable(directory)}, ${fileSize(bytes)}.\n`);
      if (!options.private) print(`${share(directory, origin)}\n`);
    }
    return ExitCode.success;
  },
};

function writableCacheFor(start: string): string {
  const { directory, origin, state, isWritable } = cacheStateFor(start);
  if (directory === null) {
    throw demandloadError('ERR_DEMANDLOAD_CACHE', `there is no cache to build: ${state === 'off' ? `${origin} is off` : origin}`);
  }
  if (!isWritable) throw demandloadError('ERR_DEMANDLOAD_CACHE', `cannot write to the cache ${directory}`);
  return directory;
}

function share(directory: string, origin: string): string {
  const advice = 'To share a cache with other users, give it a folder of its own with DEMANDLOAD_CACHE.';
  if (origin === USER_CACHE) return `It stays private, because other projects use it too. ${advice}`;
  if (!shareCache(directory)) return `Its permissions are unchanged, because the folder holds other files. ${advice}`;
  const isRoot = process.geteuid?.() === 0;
  return `All users can now read it, with the sources in it.${isRoot ? '' : ' They will trust it only once root owns it.'}`;
}
