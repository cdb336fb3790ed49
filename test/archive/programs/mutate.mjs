// node mutate.mjs SEED ROUNDS ARCHIVE...    damages each archive ROUNDS times and reads all that is left of it
import fs from 'node:fs';
import { openArchive } from 'demandload';

const [seed, rounds, ...paths] = process.argv.slice(2);
const CLEAN = /^(ERR_DEMANDLOAD_ARCHIVE_\w+|ENOENT|ENOTDIR|EISDIR|ELOOP)$/;
const codes = new Set();
const faults = [];

let state = Number(seed);
function random(below) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * below);
}

const MUTATORS = [
  (bytes, at) => bytes.fill(bytes[at] ^ (1 << random(8)), at, at + 1),
  (bytes, at) => bytes.fill(random(256), at, at + 1),
  (bytes, at) => bytes.fill([0, 0xff][random(2)], at, Math.min(bytes.length, at + 2 ** random(4))),
  (bytes, at) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + random(40))]),
  (bytes, at) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(random(bytes.length))]),
];

function attempt(label, action) {
  try {
    return action();
  } catch (error) {
    codes.add(error.code);
    if (!CLEAN.test(error.code) || !error.message.includes('mutant')) faults.push(`${label}: ${error.stack}`);
  }
}

function readAll(path, label) {
  const archive = openArchive(path);
  try {
    return archive.entries().flatMap(({ rawName }) => attempt(label, () => archive.read(rawName).toString('latin1')) ?? []);
  } finally {
    archive.close();
  }
}

const mutant = fs.openSync('mutant', 'w');
for (const path of paths) {
  const original = fs.readFileSync(path);
  const intact = openArchive(path);
  const stored = intact.entries().filter(({ kind }) => kind !== 'directory');
  const genuine = [
    '',
    ...stored.map(({ kind, name }) => (kind === 'link' ? intact.readLink(name) : intact.read(name)).toString('latin1')),
  ];
  for (let round = 0; round < Number(rounds); round++) {
    // Two edits to an asar can remove an entry's hash, which is optional, and then change its content.
    const edits = 1 + random(3);
    const isGuarded = intact.format === 'zip' || edits === 1;
    let bytes = Buffer.from(original);
    for (let edit = 0; edit < edits && bytes.length > 0; edit++) {
      bytes = MUTATORS[random(MUTATORS.length)](bytes, random(bytes.length));
    }
    fs.writeSync(mutant, bytes, 0, bytes.length, 0);
    fs.ftruncateSync(mutant, bytes.length);
    const label = `${path}, round ${round}`;
    const contents = attempt(label, () => readAll('mutant', label)) ?? [];
    if (isGuarded && contents.some((content) => !genuine.includes(content))) faults.push(`${label}: wrong content`);
  }
}
console.log(JSON.stringify({ codes: [...codes], faults: faults.slice(0, 5) }));
