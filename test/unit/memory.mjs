// Plans a program whose files are in memory.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { Nodemap } from '../../pure/nodemap.ts';
import { Store } from '../../src/cache/store.ts';
import { readSettings } from '../../src/config/settings.ts';
import { Session } from '../../src/run/session.ts';
import { EncodedPlan } from '../../src/plan/encoding.ts';
import { Compiler } from '../../src/compile/compiler.ts';

const FOLDER = path.resolve('/program');
const [MISSING, FILE, DIRECTORY] = [0, 1, 2];

export const pathOf = (name) => path.join(FOLDER, name);

function viewOf(files) {
  const texts = new Map(Object.entries(files).map(([name, text]) => [pathOf(name), text]));
  const below = (folder) => [...texts.keys()].filter((file) => file.startsWith(path.join(folder, path.sep)));
  const kindOf = (file) => {
    if (texts.has(file)) return FILE;
    return below(file).length > 0 ? DIRECTORY : MISSING;
  };
  return {
    stampOf: (file) => Float64Array.of(kindOf(file), texts.get(file)?.length ?? 0, 1, 1, 1),
    read: (file) => Buffer.from(texts.get(file)),
    readLink: (file) => file,
    list: (folder) => [...new Set(below(folder).map((file) => path.relative(folder, file).split(path.sep)[0]))],
  };
}

/** The plan whose root is the first file, as if it were imported. */
export function planOf(files, { isCaught = false, evidence } = {}) {
  const session = new Session(readSettings(undefined, {}), new Store(undefined, Nodemap));
  const file = pathOf(Object.keys(files)[0]);
  const request = { kind: 'import', url: pathToFileURL(file).href, file, isCaught, mode: 'auto' };
  return new EncodedPlan(new Compiler(session, viewOf(files)).makePlan(request, { isLeaf: () => false, evidence }).bytes);
}
