import fs from 'node:fs';
import path from 'node:path';
import { packArchive } from '../../archive/pack.ts';
import { isArchiveName } from '../../archive/paths.ts';
import { demandloadError } from '../../base/errors.ts';
import { ExitCode, type Command } from '../command.ts';
import { print, progress } from '../terminal.ts';
import { fileSize, printable } from '../text.ts';
import { usageError } from '../usage.ts';

export const command: Command = {
  summary: 'write a folder as a zip or asar archive that runs',
  operands: 'DIR OUT',
  description: `Packs all that DIR holds, node_modules included, except demandload's own cache. OUT ends in .zip, .vsix or
    .asar, which decides the format. The same names, contents, links and executable bits always give the same bytes.
    An earlier OUT is replaced in one step.`,
  options: {},
  examples: [
    ['pack app app.zip', 'pack a folder'],
    ['run app.zip', 'run the entry that its package.json names'],
  ],

  run([directory, output]) {
    if (!isArchiveName(output)) throw usageError(`the name of the archive must end in .zip, .vsix or .asar, unlike "${output}"`);
    for (const folder of [directory, path.dirname(output)]) {
      if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
        throw demandloadError('ERR_DEMANDLOAD_ARGUMENT', `${folder} is not a folder`);
      }
    }
    const { entries, bytes } = packArchive(directory, output, (done, total) => progress(`Packing: ${done} of ${total} entries`));
    print(`Wrote ${printable(output)}: ${entries} ${entries === 1 ? 'entry' : 'entries'}, ${fileSize(bytes)}.\n`);
    return ExitCode.success;
  },
};
