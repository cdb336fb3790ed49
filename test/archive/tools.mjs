// Archives for the tests come from other people's writers: Info-ZIP, Python and @electron/asar.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import asar from '@electron/asar';
import { expect } from 'vitest';

export const programText = (name) => fs.readFileSync(path.join(import.meta.dirname, 'programs', name), 'utf8');

/** Prefixes every name with a folder. */
export const under = (folder, files) => Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));

export function zip(p, folder, output, ...flags) {
  execFileSync('zip', ['-qry', ...flags, p.path(output), '.'], { cwd: p.path(folder) });
}

/** Packs a folder as FOLDER.zip and FOLDER.asar, and returns those names. */
export async function packBoth(p, folder, asarOptions = {}) {
  zip(p, folder, `${folder}.zip`);
  await packAsar(p, folder, `${folder}.asar`, asarOptions);
  return [`${folder}.zip`, `${folder}.asar`];
}

export async function packAsar(p, folder, output, options = {}) {
  const stream = await asar.createPackageWithOptions(p.path(folder), p.path(output), options);
  // It resolves when the last write is queued.
  if (stream && !stream.closed) await new Promise((resolve) => stream.once('close', resolve));
}

const PYTHON_PRELUDE = `
import struct, warnings, zipfile, zlib
warnings.simplefilter('ignore')

class Raw(zipfile.ZipInfo):
    def _encodeFilenameFlags(self):
        return self.filename.encode('latin1'), self.flag_bits

def entry(name, **fields):
    info = Raw('x') if isinstance(name, bytes) else zipfile.ZipInfo('x')
    info.filename = name.decode('latin1') if isinstance(name, bytes) else name
    for field, value in fields.items(): setattr(info, field, value)
    return info

def link(name): return entry(name, external_attr=0o120777 << 16)

def make(path, *entries, method=zipfile.ZIP_DEFLATED, comment=b''):
    with zipfile.ZipFile(path, 'w') as archive:
        archive.comment = comment
        for name, content in entries:
            archive.writestr(name if isinstance(name, zipfile.ZipInfo) else entry(name), content, method)
`;

/** Runs Python in the project, with `make(path, (name, content), ...)`, `entry(name, **fields)` and `link(name)` defined. */
export function python(p, script) {
  return execFileSync('python3', ['-c', PYTHON_PRELUDE + script], { cwd: p.dir, encoding: 'utf8' }).trim();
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
