// Prints the outcome of each way to change the files beside it, as a list of the distinct ones.
import { once } from 'node:events';
import fs from 'node:fs';
import { promisify } from 'node:util';

const [file, folder, fresh] = ['data/a.txt', 'data', 'new'].map((name) => `${import.meta.dirname}/${name}`);
const WRITES = [
  ['writeFile', file, 'x'],
  ['writeFile', fresh, 'x'],
  ['appendFile', file, 'x'],
  ['truncate', file],
  ['open', file, 'r+'],
  ['open', fresh, 'w'],
  ['open', file, fs.constants.O_RDWR],
  ['readFile', file, { flag: 'a+' }],
  ['access', file, fs.constants.W_OK],
  ['unlink', file],
  ['rm', file],
  ['rm', folder, { recursive: true, force: true }],
  ['rmdir', folder],
  ['mkdir', fresh],
  ['mkdir', `${fresh}/a`, { recursive: true }],
  ['mkdtemp', fresh],
  ['chmod', file, 0o600],
  ['chown', file, 0, 0],
  ['lchown', file, 0, 0],
  ['utimes', file, 0, 0],
  ['lutimes', file, 0, 0],
  ['rename', file, fresh],
  ['rename', file, 'moved'],
  ['rename', 'outside.txt', fresh],
  ['link', file, fresh],
  ['symlink', file, fresh],
  ['copyFile', 'outside.txt', fresh],
  ['cp', 'outside.txt', fresh],
];

async function outcomes(operation, ...args) {
  const styles = [fs[`${operation}Sync`], promisify(fs[operation]), fs.promises[operation]];
  const settled = await Promise.allSettled(styles.map(async (style) => style(...args)));
  return settled.map(({ reason }) => reason?.code ?? 'done');
}

const distinct = async (...calls) => [...new Set((await Promise.all(calls.map((call) => outcomes(...call)))).flat())];
const [streamError] = await once(fs.createWriteStream(fresh), 'error');
console.log(
  JSON.stringify({
    writes: await distinct(...WRITES),
    stream: streamError.message.replace(import.meta.dirname, 'ROOT'),
    existingFolder: await distinct(['mkdir', folder]),
    nothingToDo: await distinct(['mkdir', folder, { recursive: true }], ['rm', fresh, { force: true }]),
    beside: await distinct(['writeFile', `${import.meta.dirname}/../beside.txt`, 'x']),
  }),
);
