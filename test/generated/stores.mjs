// Makes a program from a seed: modules that keep a value in many ways, and others that read or set it at their top levels, in
// both formats and in several packages; and code that loads them at its top and later, and sets and uses them in any order.
// It prints one line.
import { randomSource } from './random.mjs';

/** Each declares `look` and `turn`, for a value that is 'first' at first. */
export const STORES = [
  "let value = 'first'; const look = () => value, turn = (next) => { value = next; };",
  "var value = 'first'; function look() { return value; } function turn(next) { [value] = [next]; }",
  "const box = { value: 'first' }; const look = () => box.value, turn = (next) => { box.value = next; };",
  "const box = { value: 'first' }; const look = () => box.value, turn = (value) => Object.assign(box, { value });",
  "const box = { value: 'first' }; const put = (to, value) => { to.value = value; }; const look = () => box.value, turn = (next) => put(box, next);",
  "const box = { value: 'first' }; const look = () => box.value, turn = (next) => { const same = box; same.value = next; };",
  "const box = { value: 'first' }; const find = () => box; const look = () => find().value, turn = (next) => { find().value = next; };",
  "const box = { a: { b: 'first' } }; const look = () => box.a.b, turn = (next) => { box.a.b = next; };",
  "const box = { a: { b: 'first' } }; const look = () => box.a.b, turn = (next) => { const { a } = box; a.b = next; };",
  "const box = { value: 'first' }; const look = () => box.value, turn = (next) => Reflect.set(box, 'value', next);",
  "const box = { value: 'first' }; const look = () => box.value, turn = (value) => Object.defineProperty(box, 'value', { value });",
  "const key = Symbol(), box = { [key]: 'first' }; const look = () => box[key], turn = (next) => { box[key] = next; };",
  "const map = new Map([['k', 'first']]); const look = () => map.get('k'), turn = (next) => map.set('k', next);",
  "const map = new Map(); const look = () => map.get('k') ?? 'first', turn = map.set.bind(map, 'k');",
  "const map = new WeakMap(), key = {}; const look = () => map.get(key) ?? 'first', turn = (next) => map.set(key, next);",
  "const all = new Set(['first']); const look = () => [...all].join('+'), turn = (next) => all.add(next);",
  "const list = ['first']; const look = () => list[list.length - 1], turn = (next) => list.push(next);",
  "const list = ['first']; const look = () => list.join('+'), turn = (next) => Array.prototype.push.call(list, next);",
  "const boxes = [{ value: 'first' }]; const look = () => boxes[0].value, turn = (next) => boxes.forEach((box) => { box.value = next; });",
  "const boxes = [{ value: 'first' }]; const look = () => boxes[0].value, turn = (next) => { for (const box of boxes) box.value = next; };",
  "class Box { value = 'first'; put(next) { this.value = next; } } const box = new Box(), look = () => box.value, turn = (next) => box.put(next);",
  "class Box { #value = 'first'; get value() { return this.#value; } set value(next) { this.#value = next; } }\n" +
    'const box = new Box(), look = () => box.value, turn = (next) => { box.value = next; };',
  "class Box { static value = 'first'; static put(next) { this.value = next; } } const look = () => Box.value, turn = (next) => Box.put(next);",
  "class Box { constructor() { this.inner = { value: 'first' }; } put(next) { this.inner.value = next; } }\n" +
    'const box = new Box(), look = () => box.inner.value, turn = (next) => box.put(next);',
  "function Box() {} Box.prototype.value = 'first'; const look = () => new Box().value, turn = (next) => { Box.prototype.value = next; };",
  "const box = { value: 'first', put(next) { this.value = next; } }; const look = () => box.value, turn = box.put.bind(box);",
  "function look() { return look.value; } look.value = 'first'; const turn = (next) => { look.value = next; };",
  "const make = (value) => ({ look: () => value, turn: (next) => { value = next; } }); const { look, turn } = make('first');",
  "const make = (box) => ({ look: () => box.value, turn: (next) => { box.value = next; } }); const { look, turn } = make({ value: 'first' });",
  "let box; const find = () => (box ??= { value: 'first' }); const look = () => find().value, turn = (next) => { find().value = next; };",
  "const box = { value: 'first' }; const look = () => box.value, turn = (value) => process.getBuiltinModule('node:util')._extend(box, { value });",
  "const box = { value: 'first' }; const look = () => box.value, turn = ((to) => (next) => { to.value = next; })(box);",
  "const map = new Map([['k', 0]]); map.set('k', { value: 'first' }); const look = () => map.get('k').value, turn = (next) => { map.get('k').value = next; };",
  "const box = { a: { value: 'first' } }; const look = () => box.a.value, turn = (next) => Object.values(box).forEach((one) => { one.value = next; });",
  "const box = {}; const put = (to, value) => { to.value = value; }; const look = () => box.value ?? 'first', turn = (next) => put(box, next);",
  "const { look, turn } = (function () { const box = { value: 'first' }, find = () => box;\n" +
    'return { look: () => box.value, turn: (next) => { find().value = next; } }; })();',
  "class Box { options = { value: 'first' }; find() { return this.options; } }\n" +
    'const box = new Box(), look = () => box.options.value, turn = (next) => { box.find().value = next; };',
  "class Box { options = { value: 'first' }; put(next) { const { options } = this; options.value = next; } }\n" +
    'const box = new Box(), look = () => box.options.value, turn = (next) => box.put(next);',
  "class Box { value = 'first'; put(next) { const self = this; self.value = next; } }\n" +
    'const box = new Box(), look = () => box.value, turn = (next) => box.put(next);',
  "class Box { value = 'first'; put(value) { Object.assign(this, { value }); } }\n" +
    'const box = new Box(), look = () => box.value, turn = (next) => box.put(next);',
  "class Base { put(next) { this.value = next; } } class Box extends Base { value = 'first'; }\n" +
    'const box = new Box(), look = () => box.value, turn = (next) => box.put(next);',
  "const box = Object.create({ put(next) { this.value = next; } }); box.value = 'first'; const look = () => box.value, turn = (next) => box.put(next);",
  'const day = new Date(0); const look = () => String(day.getTime()), turn = (next) => day.setTime(next.length);',
  "const query = new URLSearchParams('k=first'); const look = () => query.toString(), turn = (next) => query.append('k', next);",
  "let read = () => 'first'; const look = () => read(), turn = (next) => { read = () => next; };",
  "const bytes = Buffer.from('first'); const look = () => bytes.toString(), turn = (next) => bytes.fill(next);",
  "const query = new URLSearchParams('k=first'); const look = () => query.get('k'), turn = (next) => query.set('k', next);",
  "const hub = new (process.getBuiltinModule('node:events'))(); const look = () => hub.eventNames().join('+'), turn = (next) => hub.on(next, look);",
];

const READS = [
  (look) => `const saw = ${look}();`,
  (look) => `const saw = (() => \`\${${look}()}\`)();`,
  (look) => `class Holder { static saw = ${look}(); }\nconst { saw } = Holder;`,
  (look) => `class Holder { constructor(saw = ${look}()) { this.saw = saw; } }\nconst { saw } = new Holder();`,
  (look) => `const [saw] = [0].map(() => ${look}());`,
  (look) => `const [saw] = Object.keys({ [${look}()]: 1 });`,
  (look) => `const { saw } = { get saw() { return ${look}(); } };`,
  (look) => `let saw = 'changed';\nif (${look}() === 'first') saw = 'same';`,
];

const OPEN = "Object.defineProperty(exports, '__esModule', { value: true });";
const specifier = (from, to) => `'${from.folder ? '../../' : './'}${to.folder}${to.name}'`;

/** A statement that takes `look` and `turn` from a module, and the expressions for the two. */
function take(from, to, local, random) {
  const path = specifier(from, to);
  const whole = [`${local}.look`, `${local}.turn`];
  const apart = [`${local}Look`, `${local}Turn`];
  return random.pick(
    from.isEs
      ? [
          [`import { look as ${apart[0]}, turn as ${apart[1]} } from ${path};`, ...apart],
          [`import * as ${local} from ${path};`, ...whole],
        ]
      : [
          [`const { look: ${apart[0]}, turn: ${apart[1]} } = require(${path});`, ...apart],
          [`const ${local} = require(${path});`, ...whole],
        ],
  );
}

function give({ isEs }, random) {
  if (isEs) return 'export { look, turn };';
  return random.pick([
    'module.exports = { look, turn };',
    'exports.look = look; exports.turn = turn;',
    `${OPEN} exports.look = look; exports.turn = turn;`,
  ]);
}

function barrel(module, target, random) {
  const path = specifier(module, target);
  const getter = (key) =>
    `Object.defineProperty(exports, '${key}', { enumerable: true, get: function () { return all.${key}; } });`;
  return random.pick(
    module.isEs
      ? [`export * from ${path};`, `export { look, turn } from ${path};`]
      : [
          `const { look, turn } = require(${path}); module.exports = { look, turn };`,
          `const all = require(${path}); exports.look = all.look; exports.turn = all.turn;`,
          `${OPEN} const all = require(${path});\n${getter('look')}\n${getter('turn')}`,
        ],
  );
}

/** Reads or sets at its top level. Its own `look` tells what it saw, and its `turn` passes on. */
function user(module, targets, random) {
  const taken = targets.map((target, at) => take(module, target, `t${at}`, random));
  const [, look, turn] = taken[0];
  const steps = [random.chance(0.8) ? random.pick(READS)(look) : "const saw = '';"];
  if (random.chance(0.2)) steps.splice(random.below(2), 0, `${taken.at(-1)[2]}('by${module.id}');`);
  const tell = random.chance(0.7) ? 'saw' : `saw + '/' + ${look}()`;
  return [
    ...taken.map(([statement]) => statement),
    ...steps,
    `const look = () => ${tell}, turn = (next) => ${turn}(next);`,
    give(module, random),
  ].join('\n');
}

function mainText(seed, main, modules, random) {
  const [statements, steps, loaded] = [[], [], []];
  for (let at = 0, count = 2 + random.below(3); at < count; at++) {
    const [statement, ...pair] = take(main, at === 0 ? modules[0] : random.pick(modules), `s${at}`, random);
    statements.push(statement);
    loaded.push(pair);
  }
  for (let at = 0, count = 3 + random.below(6); at < count; at++) {
    const path = specifier(main, random.pick(modules));
    const step = random.pick(['load', 'look', 'turn', 'turn']);
    if (step === 'look') steps.push(`seen.push(${random.pick(loaded)[0]}());`);
    else if (step === 'turn') steps.push(`${random.pick(loaded)[1]}('step${at}');`);
    else {
      steps.push(`const late${at} = ${main.isEs ? `await import(${path})` : `load(${path})`};`);
      loaded.push([`late${at}.look`, `late${at}.turn`]);
    }
  }
  const body = `const seen = [];\n${steps.join('\n')}\nconsole.log('${seed}', JSON.stringify([...seen, ${loaded.map(([look]) => `${look}()`)}]));`;
  // The analysis follows what the top level calls, and does not see the rest.
  const later = `setImmediate(async () => {\n${body}\n});`;
  return [...statements, main.isEs ? '' : 'const load = (name) => require(name);', random.chance(0.25) ? body : later].join('\n');
}

export function generateStores(seed) {
  const random = randomSource(seed);
  const esShare = random.pick([0, 0, 0.5, 1]);
  const count = 3 + random.below(5);
  // The ES modules come last, so that none is required.
  const commonCount = Array.from({ length: count }).filter(() => !random.chance(esShare)).length;
  const modules = Array.from({ length: count }, (_, id) => {
    const isEs = id >= commonCount;
    return {
      id,
      isEs,
      name: `m${id}.${isEs ? 'mjs' : 'cjs'}`,
      folder: random.chance(0.2) ? '' : `node_modules/p${random.below(2)}/`,
    };
  });
  const files = {};
  for (const module of modules) {
    const earlier = () => modules[random.below(module.id)];
    let text = `${random.pick(STORES)}\n${give(module, random)}`;
    if (module.id > 0 && random.chance(0.85))
      text = random.chance(0.25) ? barrel(module, earlier(), random) : user(module, [earlier(), earlier()], random);
    files[`s${seed}/${module.folder}${module.name}`] = text;
  }
  const main = { isEs: commonCount < count, folder: '' };
  const first = `s${seed}/main.${main.isEs ? 'mjs' : 'cjs'}`;
  files[first] = mainText(seed, main, modules, random);
  return { files, first: `./${first}` };
}
