// Archives for the tests come from other people's writers, fflate and @electron/asar. raw-zip.mjs makes the odd ones.
import fs from 'node:fs';
import path from 'node:path';
import * as asar from '@electron/asar';
import { zipSync } from 'fflate';
import { expect } from 'vitest';
import { fields } from './raw-zip.mjs';

export const programText = (name) => fs.readFileSync(path.join(import.meta.dirname, 'programs', name), 'utf8');

/** Prefixes every name with a folder. */
export const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));

/** Packs a folder with its links, modes and times. */
export function zip(p, folder, output) {
  const entries = {};
  const addAll = (prefix) => {
    for (const name of fs.readdirSync(p.path(folder, prefix))) {
      const [file, inner] = [p.path(folder, prefix, name), prefix + name];
      const stats = fs.lstatSync(file);
      const time = fields([1, 1], [4, Math.floor(stats.mtimeMs / 1000)]);
      const options = { os: 3, attrs: stats.mode << 16, extra: { 0x5455: time } };
      if (stats.isDirectory()) {
        entries[`${inner}/`] = [Buffer.alloc(0), options];
        addAll(`${inner}/`);
      } else {
        entries[inner] = [stats.isFile() ? fs.readFileSync(file) : fs.readlinkSync(file, 'buffer'), options];
      }
    }
  };
  addAll('');
  fs.writeFileSync(p.path(`${output}.new`), zipSync(entries));
  fs.renameSync(p.path(`${output}.new`), p.path(output));
}

/** Packs a folder as FOLDER.zip and FOLDER.asar, and returns those names. */
export async function packBoth(p, folder, asarOptions = {}) {
  zip(p, folder, `${folder}.zip`);
  await packAsar(p, folder, `${folder}.asar`, asarOptions);
  return [`${folder}.zip`, `${folder}.asar`];
}

export async function packAsar(p, folder, output, options = {}) {
  await asar.createPackageWithOptions(p.path(folder), p.path(output), options);
}

/** An asar with any header, for what no packer writes. A string is taken as the JSON's bytes. */
export function asarWithHeader(header, data = '') {
  const json = typeof header === 'string' ? Buffer.from(header, 'latin1') : Buffer.from(JSON.stringify(header));
  const head = Buffer.alloc(16 + Math.ceil(json.length / 4) * 4);
  [4, head.length - 8, head.length - 12, json.length].forEach((number, at) => head.writeUInt32LE(number, 4 * at));
  json.copy(head, 16);
  return Buffer.concat([head, Buffer.from(data)]);
}

/** Runs an ES module's text in plain Node, in the project, and parses what it prints. */
export function evaluate(p, source, args = []) {
  const run = p.write({ 'evaluate.mjs': source }).node(['evaluate.mjs', ...args]);
  expect(run).toMatchObject({ status: 0, stderr: '' });
  return JSON.parse(run.stdout);
}

/** For each archive, by `openArchive`: the text of each file and link, or the error as "CODE message". */
export function contentsOf(p, archives) {
  return evaluate(p, programText('contents.mjs'), archives);
}
