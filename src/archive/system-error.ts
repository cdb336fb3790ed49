import util from 'node:util';

export type Errno = 'ENOENT' | 'ENOTDIR' | 'EISDIR' | 'ELOOP' | 'EROFS' | 'EACCES' | 'EINVAL' | 'EEXIST';

const known = new Map<string, { errno: number; text: string }>();

/** An error like the one `fs` gives when the system call fails. */
export function systemError(code: Errno, syscall: string, path?: string, dest?: string): NodeJS.ErrnoException {
  if (known.size === 0) for (const [errno, [name, text]] of util.getSystemErrorMap()) known.set(name, { errno, text });
  const { errno, text } = known.get(code) ?? {};
  let message = `${code}: ${text}, ${syscall}`;
  if (path !== undefined) message += ` '${path}'`;
  if (dest !== undefined) message += ` -> '${dest}'`;
  const paths = { ...(path !== undefined && { path }), ...(dest !== undefined && { dest }) };
  return Object.assign(new Error(message), { errno, code, syscall }, paths);
}
