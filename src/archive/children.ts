// Node reads an archive itself, once src/hooks/children.ts has given it demandload. Any other program is given a copy.
import path from 'node:path';
import { toByteString } from './byte-string.ts';
import { extractTree, inExtractedTree } from './extract.ts';
import { archivesInUse, pin } from './pins.ts';

export interface Launch {
  /** The program, or a command for the shell. */
  file: string;
  args: string[];
  cwd: unknown;
  isShell: boolean;
}

/** A path that means the same to a shell, in quotes or not. */
const PLAIN_PATH = path.sep === '/' ? /^[\w./@+-]+$/ : /^[\w.\\:@+~-]+$/;

export function relocate({ file, args, cwd, isShell }: Launch): Launch {
  const isNode = !isShell && (file === process.execPath || /^node(?:\.exe)?$/i.test(path.basename(file)));
  const start = inExtractedTree(cwd) ?? cwd;
  if (isNode) return { file, args, cwd: start, isShell };
  return {
    file: isShell ? withCopies(file, true) : (inExtractedTree(file) ?? file),
    args: args.map((argument, at) => withCopies(argument, isShell || /^(?:-[a-z]*c|\/c)$/i.test(args[at - 1] ?? ''))),
    cwd: start,
    isShell,
  };
}

/** An archive's own path stays as it is: the program may be `unzip`. */
function withCopies(text: string, isForShell: boolean): string {
  let result = text;
  for (const archive of archivesInUse) {
    if (!result.includes(archive + path.sep)) continue;
    const copy = extractTree(pin(toByteString(archive)));
    if (isForShell && !PLAIN_PATH.test(copy)) continue;
    // Not where it is the end of a longer path, or part of a URL.
    const isStart = (before: string): boolean => !/[\w./\\-]$/.test(before) || /(?:^|\s)-\w$/.test(before);
    result = result.split(archive + path.sep).reduce((done, rest) => done + (isStart(done) ? copy : archive) + path.sep + rest);
  }
  return result;
}
