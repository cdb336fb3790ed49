import fs from 'node:fs';
import path from 'node:path';
import { mayBeInArchive } from '../../archive/paths.ts';
import { demandloadError } from '../../base/errors.ts';
import { SHIPPED_FOLDER } from '../../boot/shipped-folder.ts';
import { cacheStateFor, shareCache, USER_CACHE } from '../cache-state.ts';
import { ExitCode, type Command } from '../command.ts';
import { checkEntry, scratchFolder } from '../files.ts';
import { groupBy } from '../group.ts';
import { askProbe } from '../probe/ask.ts';
import { directoryOf } from '../project.ts';
import { buildShipped, hasRuntime, installRuntime, installShipped, shippingRootOf, train } from '../shipping.ts';
import { print } from '../terminal.ts';
import { fileSize, plural, printable } from '../text.ts';
import { readUntil, UNTIL_OPTIONS } from '../until.ts';
import { usageError, type Options } from '../usage.ts';

export const command: Command = {
  summary: 'build the cache ahead of the first start',
  operands: 'ENTRY...',
  description: `Plans and compiles all that each ENTRY imports, and all that it may load later through an import() or require()
    of a literal name. Name workers and plugins as further entries. The result also serves from a read-only file system.

    With --run there is one ENTRY, and all that follows it is the program's. The program is run, to cover what it loads by
    computed names and the functions that it calls. Stop a server with --until or Ctrl-C. Each further run adds to the last.

    --ship writes .demandload beside the project's package.json. It serves at any path, for any user, read-only. With --seal
    a start checks the entry alone, as with a bundle: after an edit of any other file, the old code runs.

    With --standalone the folder also gets register.mjs and register.cjs, which start the program without demandload. What
    the cache does not hold is then left to Node.

    Without --ship, run it where the program will run: with the same path, Node version, NODE_OPTIONS and settings.

    The cache holds copies of the sources. An image often runs as another user than the one who built it, so the cache is
    opened to all users for reading, unless --private is given.`,
  runsWith: 'run',
  options: {
    run: { help: 'run ENTRY once with the arguments after it, and cover what it does' },
    ...UNTIL_OPTIONS,
    ship: { help: 'write a cache that goes with the project, in .demandload' },
    standalone: { help: 'with --ship: add a runtime, so that demandload need not be installed' },
    seal: { help: 'with --ship: check no file but the entry at a start' },
    private: { help: 'leave the permissions of the cache as they are' },
  },
  examples: [
    ['warm --ship --standalone server.js', 'the last step of a Dockerfile'],
    ['warm --ship --seal --run cli.js build', 'the fastest start, for a tree that never changes'],
    ['warm bin/cli.js lib/worker.js', 'a program with a worker'],
  ],

  async run(operands, options) {
    for (const name of ['seal', 'standalone']) if (options[name] && !options.ship) throw usageError(`--${name} needs --ship`);
    const until = readUntil(options);
    if (until && !options.run) throw usageError('--until needs --run');
    const entries = (options.run ? operands.slice(0, 1) : operands).map(checkEntry);
    const command = options.run && [entries[0], ...operands.slice(1)];
    if (options.ship) return ship(entries, command, options);
    const starts = new Map<string, string>();
    for (const entry of entries) {
      const directory = writableCacheFor(directoryOf(entry));
      const { modules, plans } = await askProbe(
        { task: 'warm', records: command && (await train(command, undefined, until)) },
        entry,
      );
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

async function ship(entries: string[], command: string[] | undefined, options: Options): Promise<number> {
  const isSealed = options.seal !== undefined;
  const packed = entries.find(
    (entry) => mayBeInArchive(`${entry}/`) && !fs.existsSync(mayBeInArchive(entry) ? entry : `${entry}/`),
  );
  if (packed !== undefined) throw usageError(`${packed} is in an archive, which gets its cache from "pack --warm"`);
  const cache = scratchFolder();
  for (const group of groupBy(entries, shippingRootOf)) {
    const root = shippingRootOf(group[0]);
    const folder = path.join(root, SHIPPED_FOLDER);
    // A runtime that is there already must stay of the same build as the plans.
    const isStandalone = options.standalone !== undefined || hasRuntime(folder);
    const runtime = isStandalone ? `, and a runtime of ${fileSize(installRuntime(folder))}` : '';
    const records = command && (await train(command, cache, readUntil(options)));
    const { output, modules, plans, trainedModules } = await buildShipped(
      { root, entries: group, records, isSealed, isStandalone },
      cache,
    );
    const counts = `${plural(modules, 'module')} (${trainedModules} trained), ${plural(plans, 'plan')}`;
    print(`Wrote ${printable(folder)}: ${counts}, ${fileSize(installShipped(output, folder))}${runtime}.\n`);
  }
  if (isSealed) print('It is sealed: a start checks the entry alone, so build it again after any change.\n');
  return ExitCode.success;
}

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
