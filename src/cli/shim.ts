// pnpm starts a command through a script that puts the command's own folders, and then its store's, in front of NODE_PATH.
// `node app.js` has none of them, and the programs that this command starts must find what that finds.
import path from 'node:path';

const HOISTED = path.join(path.sep, '.pnpm', 'node_modules');

export function undoShim(env: NodeJS.ProcessEnv): void {
  const folders = env.NODE_PATH?.split(path.delimiter) ?? [];
  const rest = folders.slice(folders.findIndex((folder) => folder.endsWith(HOISTED)) + 1);
  if (rest.length === 0) delete env.NODE_PATH;
  else env.NODE_PATH = rest.join(path.delimiter);
}
