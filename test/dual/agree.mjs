// Seeded property tests of two twins against each other, against a Map, and against fs.lstatSync.
//   node agree.mjs PURE_BUNDLE ADDON SEEDS
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';

const twins = process.argv.slice(2, 4).map((file) => createRequire(import.meta.url)(path.resolve(file)));
const seeds = Number(process.argv[4]);
const seen = { values: 0, misses: 0, ambiguous: 0, damaged: 0, paths: 0 };

/** xorshift32. Returns a function that gives an integer below its argument. */
function generator(seed) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  return (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % limit;
  };
}

/** Often a near copy of an earlier key, to make deep chains. */
function makeKey(random, keys) {
  const key = Buffer.from(Array.from({ length: 20 }, () => random(256)));
  if (keys.length > 0 && random(2)) keys[random(keys.length)].copy(key, 0, 0, random(21));
  return key;
}

/** Does the same to the map of each twin, expects the same outcome, and returns it. */
function both(maps, action) {
  const [pure, native] = maps.map((map) => {
    try {
      return action(map);
    } catch (error) {
      assert.match(String(error.code), /^ERR_DEMANDLOAD_NODEMAP_(DAMAGED|AMBIGUOUS)$/, error.stack);
      return error.code.endsWith('DAMAGED') ? 'damaged' : 'ambiguous';
    }
  });
  assert.deepEqual(native, pure);
  return pure;
}

function tally(outcome) {
  if (outcome === undefined) seen.misses++;
  else if (typeof outcome === 'number') seen.values++;
  else seen[outcome]++;
  return outcome;
}

const load = (bytes) => twins.map(({ Nodemap }) => new Nodemap(bytes));

function checkAgainstModel(random) {
  const model = new Map();
  const keys = [];
  let bytes = Buffer.alloc(0);
  let maps = load();
  const take = () => (bytes = Buffer.concat([bytes, both(maps, (map) => map.takeAdded())]));
  for (let step = random(250) + 5; step > 0; step--) {
    const key = makeKey(random, keys);
    const hex = key.toString('hex');
    assert.equal(tally(both(maps, (map) => map.get(key))), model.get(hex));
    const prefix = hex.slice(0, 1 + random(40));
    const matches = [...model].filter(([known]) => known.startsWith(prefix));
    assert.equal(tally(both(maps, (map) => map.findPrefix(prefix))), matches.length > 1 ? 'ambiguous' : matches[0]?.[1]);

    const value = [0, 2 ** 32 - 1, random(2 ** 32)][random(3)];
    assert.equal(
      both(maps, (map) => map.set(key, value)),
      undefined,
    );
    model.set(hex, value);
    keys.push(key);
    if (random(12) === 0) {
      take();
      if (random(2)) maps = load(bytes);
    }
  }
  maps = load(take());
  for (const key of keys)
    assert.equal(
      both(maps, (map) => map.get(key)),
      model.get(key.toString('hex')),
    );
  return { bytes, keys };
}

function damage(random, whole) {
  const bytes = Buffer.from(whole.subarray(0, random(4) ? whole.length : 64 * (1 + random(whole.length / 64))));
  for (let count = 1 + random(40); count > 0; count--) {
    // The last blocks are the ones in use.
    const word = bytes.length - 4 - 4 * random(Math.min(bytes.length / 4, 16 << random(8)));
    const nearEnd = Math.max(0, bytes.length + 32 * (random(8) - 5));
    const words = [
      random(2 ** 32),
      64 * random(bytes.length / 64) + 1,
      32 * random(bytes.length / 32) + 2,
      word - (word % 64) + 1,
      nearEnd + random(4),
      2 ** 32 - 64 + random(4),
      (bytes.readUInt32BE(word) ^ (1 << random(32))) >>> 0,
    ];
    bytes.writeUInt32BE(words[random(words.length)], word);
  }
  return bytes;
}

function checkDamaged(random, { bytes, keys }) {
  const damaged = damage(random, bytes);
  const untouched = Buffer.from(damaged);
  const maps = load(damaged);
  for (let step = 0; step < 60; step++) {
    const key = makeKey(random, keys);
    const [known, prefix, value] = [keys[random(keys.length)], key.toString('hex').slice(0, 1 + random(40)), random(1000)];
    tally(both(maps, (map) => map.get(known)));
    tally(both(maps, (map) => map.findPrefix(prefix)));
    if (step > 30) both(maps, (map) => map.set(key, value));
  }
  both(maps, (map) => map.takeAdded());
  assert.deepEqual(damaged, untouched);
}

const KINDS = { [fs.constants.S_IFREG]: 1, [fs.constants.S_IFDIR]: 2, [fs.constants.S_IFLNK]: 3 };
const OTHER_KIND = 4;

function expectedStat(file) {
  let stats;
  try {
    stats = fs.lstatSync(file);
  } catch {
    return [0, 0, 0, 0, 0];
  }
  const kind = KINDS[stats.mode & fs.constants.S_IFMT] ?? OTHER_KIND;
  if (stats.isDirectory() && file.at(-1) !== 0x2f) return [kind, 0, 0, 0, 0];
  return [kind, stats.size, stats.mtimeMs, stats.ctimeMs, stats.ino];
}

function checkStats(random, folder) {
  const at = (name) => Buffer.concat([Buffer.from(`${folder}/`), Buffer.from(name)]);
  const names = [
    'plain',
    'é ü 日本 🙂',
    '\ufeffmark',
    ...(process.platform === 'linux' ? ['new\nline', [0x61, 0xff, 0xc3]] : []),
  ];
  for (const name of names) {
    fs.writeFileSync(at(name), Buffer.alloc(random(5000)));
    fs.utimesSync(at(name), 0, random(4) ? random(2 ** 32) + random(1e9) / 1e9 : new Date(-random(2 ** 32)));
  }
  const others = [
    '',
    '.',
    'plain/',
    'plain/below',
    'missing',
    'folder',
    'folder/',
    'link',
    'link/',
    'loop',
    'loop/x',
    'x'.repeat(5000),
  ];
  // Paths that all begin alike are asked for from their common folder.
  const outside = random(2) ? ['', '/', '/dev/null'].map((name) => Buffer.from(name)) : [];
  const all = [...[...names, ...others, '/plain'].map(at), ...outside];
  // A large batch is shared out among threads.
  const paths = Array.from({ length: random(random(40) ? 40 : 2000) }, () => all[random(all.length)]);
  // Not at the start of its buffer.
  const packed = Buffer.concat([Buffer.from('-'), ...paths.flatMap((file) => [file, Buffer.alloc(1)])]).subarray(1);
  const count = random(4) ? paths.length : random(paths.length + 1);
  const expected = new Float64Array(paths.slice(0, count).flatMap(expectedStat));
  for (const { statBatch } of twins) assert.deepEqual(statBatch(packed, count), expected);
  seen.paths += count;
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-stat-'));
let seed = 1;
try {
  fs.mkdirSync(path.join(folder, 'folder'));
  fs.symlinkSync('folder', path.join(folder, 'link'));
  fs.symlinkSync('loop', path.join(folder, 'loop'));
  for (; seed <= seeds; seed++) {
    const random = generator(seed);
    const made = checkAgainstModel(random);
    for (let round = 0; round < 4; round++) checkDamaged(random, made);
    checkStats(random, folder);
  }
  console.log(JSON.stringify(seen));
} catch (error) {
  console.error(`Failed with seed ${seed}`);
  throw error;
} finally {
  fs.rmSync(folder, { recursive: true });
}
