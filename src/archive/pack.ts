import path from 'node:path';
import { realFs, renameOver, writeRange } from '../node/fs.ts';
import { writeAsar } from './asar/write.ts';
import { type ExtraFile, withExtraFiles } from './extra-files.ts';
import { listItems, type Output } from './items.ts';
import { isArchiveName } from './paths.ts';
import { refusal } from './refusals.ts';
import { writeZip } from './zip/write.ts';

export interface PackSummary {
  /** Files, folders and links. */
  entries: number;
  /** The size of the archive. */
  bytes: number;
}

/**
 * Writes what `directory` holds as a zip or asar archive, by the extension of `output`. The bytes depend only on names,
 * contents, link targets and executable bits. An earlier `output` is replaced in one step, and kept if packing fails.
 */
export function packArchive(
  directory: string,
  output: string,
  onProgress?: (done: number, total: number) => void,
  extraFiles: readonly ExtraFile[] = [],
): PackSummary {
  if (!isArchiveName(output)) throw refusal('PACK', output, 'the name of an archive must end in .zip, .vsix or .asar');
  const items = withExtraFiles(listItems(directory, output), extraFiles, output);
  const temporary = path.join(path.dirname(output), `.${path.basename(output)}.${process.pid}.tmp`);
  const fd = realFs.openSync(temporary, 'wx');
  try {
    const sink: Output = { archive: output, write: (position, bytes) => writeRange(fd, position, bytes) };
    const writeArchive = /\.asar$/i.test(output) ? writeAsar : writeZip;
    const bytes = writeArchive(items, sink, (done) => onProgress?.(done, items.length));
    renameOver(temporary, output);
    return { entries: items.length, bytes };
  } catch (error) {
    realFs.unlinkSync(temporary);
    throw error;
  } finally {
    realFs.closeSync(fd);
  }
}
