// Node works out `module.paths` afresh for each module, a character at a time. A few dozen modules make that code hot
// enough for V8 to start its optimiser, which costs 4 MiB.
import path from 'node:path';

type PathsOf = (directory: string) => string[];

export function rememberingPaths(byNode: PathsOf): PathsOf {
  const known = new Map<string, string[]>();
  function pathsOf(directory: string): string[] {
    let paths = known.get(directory);
    if (!paths) known.set(directory, (paths = isNormal(directory) ? fromParent(directory) : byNode(directory)));
    return paths;
  }
  function fromParent(directory: string): string[] {
    const above = pathsOf(directory.slice(0, directory.lastIndexOf('/')) || '/');
    return directory.endsWith('/node_modules') ? above : [`${directory}/node_modules`, ...above];
  }
  return (directory) =>
    typeof directory === 'string' && path.isAbsolute(directory) ? pathsOf(directory).slice() : byNode(directory);
}

/** A POSIX path below the root that `path.resolve` would leave as it is. */
function isNormal(directory: string): boolean {
  const closed = `${directory}/`;
  return path.sep === '/' && !closed.includes('//') && !closed.includes('/./') && !closed.includes('/../');
}
