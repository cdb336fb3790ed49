import path from 'node:path';

const FOLDER = '/node_modules/';

/** The innermost package in a node_modules that holds a path or URL. `folder` ends with a separator. */
export function installedPackageOf(file: string): { name: string; folder: string } | undefined {
  const slashed = path.sep === '/' ? file : file.replaceAll(path.sep, '/');
  for (let at = slashed.lastIndexOf(FOLDER); at >= 0; at = at > 0 ? slashed.lastIndexOf(FOLDER, at - 1) : -1) {
    const start = at + FOLDER.length;
    const first = slashed.indexOf('/', start);
    const end = slashed[start] === '@' ? Math.max(first, slashed.indexOf('/', first + 1)) : first;
    if (end > start) return { name: slashed.slice(start, end), folder: file.slice(0, end + 1) };
  }
  return undefined;
}
