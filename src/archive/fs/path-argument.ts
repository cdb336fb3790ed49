import { type ByteString, toByteString } from '../byte-string.ts';
import { mayBeInArchive } from '../paths.ts';
import { splitAtArchive } from '../pins.ts';

/** The bytes of a path given to `fs`. Nothing for a descriptor, or for what `fs` will reject with an error of its own. */
export function rawPathOf(argument: unknown): ByteString | undefined {
  const path = isUrl(argument) ? pathOfUrl(argument) : argument;
  if (typeof path !== 'string' && !ArrayBuffer.isView(path)) return undefined;
  const bytes = toByteString(path as string | Uint8Array);
  return bytes.includes('\0') ? undefined : bytes;
}

/** Whether a path goes through an archive. */
export function isPacked(argument: unknown): boolean {
  if (typeof argument === 'string' && !mayBeInArchive(argument)) return false;
  const path = rawPathOf(argument);
  return path !== undefined && mayBeInArchive(path) && splitAtArchive(path) !== undefined;
}

/** A path as `fs` shows it in errors and results. */
export function pathText(argument: unknown): string {
  return isUrl(argument) ? (pathOfUrl(argument) ?? argument.href) : Buffer.from(argument as string | Uint8Array).toString();
}

/** By shape, as Node tells: the class may be a polyfill's, and so may the global `URL`. */
export function isUrl(argument: unknown): argument is URL {
  return typeof argument === 'object' && argument !== null && 'href' in argument;
}

function pathOfUrl(url: URL): string | undefined {
  try {
    return process.getBuiltinModule('node:url').fileURLToPath(url);
  } catch {
    return undefined;
  }
}
