// Other processes and threads. Node is given demandload, and so reads the archive. Any other program is given a copy.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { toByteString } from './byte-string.ts';
import { extractTree, inExtractedTree } from './extract.ts';
import { isPacked } from './fs/path-argument.ts';
import { archivesInUse, pin } from './pins.ts';

export interface Launch {
  /** The program, or a command for the shell. */
  file: string;
  args: string[];
  cwd: unknown;
  isShell: boolean;
}

const REGISTER = pathToFileURL(path.join(import.meta.dirname, 'register.mjs')).href;
const NAMES_LOADER = /demandload[\\/](?:dist[\\/])?register/;
/** A path that means the same to a shell, in quotes or not. */
const PLAIN_PATH = path.sep === '/' ? /^[\w./@+-]+$/ : /^[\w.\\:@+~-]+$/;

/** What Node needs beside these flags to start from an archive. */
export function loaderFlags(flags: readonly string[]): string[] {
  return flags.some((flag) => NAMES_LOADER.test(flag) || flag.includes(REGISTER)) ? [] : ['--import', REGISTER];
}

export function relocate({ file, args, cwd, isShell }: Launch): Launch {
  const isNode = !isShell && (file === process.execPath || /^node(?:\.exe)?$/i.test(path.basename(file)));
  const start = inExtractedTree(cwd) ?? cwd;
  if (isNode)
    return {
      file,
      args: args.some((argument) => archivesInUse.has(argument) || isPacked(argument)) ? [...loaderFlags(args), ...args] : args,
      cwd: start,
      isShell,
    };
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
