// Each way of keeping a value, in each order of reading and changing it.
import { expect, test } from 'vitest';
import { STORES } from '../generated/stores.mjs';
import { project } from '../support/project.mjs';

const STORE = 'node_modules/a/store';
/** What the entry takes at its top, and what it does later. `hop` requires or imports the module after it, and can wait. */
const ORDERS = [
  [
    'a reader waits, and the value changes',
    { store: STORE, user: 'node_modules/b/reader' },
    "store.turn('late'); show(user.saw());",
  ],
  ['an own reader waits', { store: STORE, user: 'reader' }, "store.turn('late'); show(user.saw());"],
  [
    'a reader of the same package waits',
    { store: STORE, user: 'node_modules/a/reader' },
    "store.turn('late'); show(user.saw());",
  ],
  ['a writer waits', { store: STORE, user: 'node_modules/b/writer' }, 'show(store.look(), user.saw());'],
  [
    'a writer waits behind a reader',
    { first: 'node_modules/b/reader', user: 'node_modules/b/writer' },
    'show(user.saw(), first.saw());',
  ],
  [
    'a reader waits behind a writer',
    { first: 'node_modules/b/writer', user: 'node_modules/b/reader' },
    'show(user.saw(), first.saw());',
  ],
  ['the store is loaded later', { user: 'node_modules/b/reader' }, `(await load('${STORE}')).turn('late'); show(user.saw());`],
  [
    'a writer is loaded later',
    { user: 'node_modules/b/reader' },
    "(await load('node_modules/b/writer')).saw(); show(user.saw());",
  ],
  [
    'a reader waits in a later plan',
    { store: STORE },
    "const user = await load('hop-reader'); store.turn('late'); show(user.saw());",
  ],
  ['a writer waits in a later plan', { store: STORE }, "const user = await load('hop-writer'); show(store.look(), user.saw());"],
  [
    'a writer waits, and a reader is loaded later',
    { user: 'node_modules/b/writer' },
    "show((await load('hop-reader')).saw(), user.saw());",
  ],
];

function programFor(extension, taken, steps) {
  const isEs = extension === 'mjs';
  const take = (name, file) => (isEs ? `import * as ${name} from '${file}.mjs';\n` : `const ${name} = require('${file}.cjs');\n`);
  const give = (names) => (isEs ? `\nexport { ${names} };` : `\nmodule.exports = { ${names} };`);
  const reader = (up) => `${take('store', up + STORE)}const value = store.look(), saw = () => value;${give('saw')}`;
  const hop = (name) => `${take('user', `./node_modules/b/${name}`)}const saw = () => user.saw();${give('saw')}`;
  const files = {
    [`main.${extension}`]: STORES.map((_, at) => (isEs ? `import './${at}/main.mjs';` : `require('./${at}/main.cjs');`)).join(
      '\n',
    ),
  };
  STORES.forEach((store, at) => {
    const texts = {
      [STORE]: store + give('look, turn'),
      reader: reader('./'),
      'node_modules/a/reader': reader('../../'),
      'node_modules/b/reader': reader('../../'),
      'node_modules/b/writer': `${take('store', `../../${STORE}`)}store.turn('early');\nconst saw = () => 'written';${give('saw')}`,
      'hop-reader': hop('reader'),
      'hop-writer': hop('writer'),
      main: `${Object.entries(taken)
        .map(([name, file]) => take(name, `./${file}`))
        .join('')}
        const load = (name) => ${isEs ? 'import' : 'require'}(\`./\${name}.${extension}\`), show = (...values) => console.log(${at}, JSON.stringify(values));
        setImmediate(async () => { ${steps} });`,
    };
    for (const [name, text] of Object.entries(texts)) files[`${at}/${name}.${extension}`] = text;
  });
  return project(files);
}

test.for(ORDERS.flatMap((order) => ['cjs', 'mjs'].map((extension) => [extension, ...order])))(
  '%s: %s',
  ([extension, , taken, steps]) => {
    const program = programFor(extension, taken, steps);
    const byStore = ({ stdout }) =>
      Object.fromEntries(
        stdout
          .trim()
          .split('\n')
          .map((line) => [STORES[parseInt(line)], line]),
      );
    const expected = byStore(program.node(`main.${extension}`));
    expect(Object.keys(expected)).toHaveLength(STORES.length);
    for (const cache of ['cold', 'warm'])
      expect(byStore(program.lazy(`main.${extension}`, { env: { DEMANDLOAD_COLD: 'wait' } })), cache).toEqual(expected);
  },
);
