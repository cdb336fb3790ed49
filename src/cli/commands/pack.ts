import fs from 'node:fs';
import path from 'node:path';
import { packArchive } from '../../archive/pack.ts';
import { isArchiveName } from '../../archive/paths.ts';
import { demandloadError } from '../../base/errors.ts';
import { SHIPPED_FOLDER } from '../../boot/shipped-folder.ts';
import { ExitCode, type Command } from '../command.ts';
import { checkEntry, scratchFolder } from '../files.ts';
import { buildShipped } from '../shipping.ts';
import { print, progress } from '../terminal.ts';
import { fileSize, printable } from '../text.ts';
import { usageError } from '../usage.ts';

export const command: Command = {
  summary: 'write a folder as a zip or asar archive that runs',
  operands: 'DIR OUT',
  description: `Packs all that DIR holds, node_modules included, except demandload's own cache. OUT ends in .zip, .vsix or
    .asar, which decides the format. The same names, contents, links and executable bits always give the same bytes.
    An earlier OUT is replaced in one step.`,
  options: { warm: { value: 'ENTRY', help: 'put in a cache for ENTRY, a path inside DIR, so that it starts warm anywhere' } },
  examples: [
    ['pack app app.zip', 'pack a folder'],
    ['pack --warm main.js app app.zip', 'the same, with its cache'],
    ['run app.zip', 'run the entry that its package.json names'],
  ],

  async run([directory, output], options) {
    if (!isArchiveName(output)) throw usageError(`the name of the archive must end in .zip, .vsix or .asar, unlike "${output}"`);
    for (const folder of [directory, path.dirname(output)]) {
      if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
        throw demandloadError('ERR_DEMANDLOAD_ARGUMENT', `${folder} is not a folder`);
      }
    }
    const cache = options.warm && (await cacheFiles(directory, options.warm));
    const { entries, bytes } = packArchive(
      directory,
      output,
      (done, total) => progress(`Packing: ${done} of ${total} entries`),
      cache,
    );
    print(`Wrote ${printable(output)}: ${entries} ${entries === 1 ? 'entry' : 'entries'}, ${fileSize(bytes)}.\n`);
    return ExitCode.success;
  },
};

async function cacheFiles(directory: string, names: string[]): Promise<{ name: string; bytes: Buffer }[]> {
  const root = path.resolve(directory);
  const entries = names.map((name) => {
    const entry = path.resolve(root, name);
    if (entry !== root && !entry.startsWith(path.join(root, path.sep)))
      throw usageError(`${name} is not a path inside ${directory}`);
    return checkEntry(entry);
  });
  const { output } = await buildShipped({ root, entries, isSealed: false, isStandalone: false }, scratchFolder());
  // The parts of demandload are loaded before any archive is opened, so their bytecode would be of no use in one.
  const wanted = fs.readdirSync(output).filter((name) => !name.endsWith('.v8'));
  return wanted.map((name) => ({ name: `${SHIPPED_FOLDER}/${name}`, bytes: fs.readFileSync(path.join(output, name)) }));
}
