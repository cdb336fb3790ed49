// Makes a program from a seed: a package whose modules write and read each other's state at their top levels, some through
// requires that are only perhaps made; and code that uses a few of them in any order. It prints one line.
import { randomSource } from './random.mjs';

function moduleText(at, count, random) {
  const below = () => at + 1 + random.below(count - at - 1);
  const statements = Array.from({ length: at === count - 1 ? 0 : random.below(5) }, (_, step) => {
    const [name, from, key] = [`m${step}`, `require('./m${below()}')`, random.pick(['a', 'b'])];
    return random.pick([
      `const ${name} = ${from}; uses.push(() => ${name}.show());`,
      `const ${name} = ${from}; uses.push(() => ${name}.show());`,
      `const ${name} = ${from}; exports.never${step} = () => ${name};`,
      `const ${name} = ${from};\n${name}.state.${key} = 'w${at}';`,
      `const ${name} = ${from};\nsaw.push(${name}.state.${key});`,
      `const { state: ${name} } = ${from};\nuses.push(() => ${name}.${key});`,
      `const ${name} = ${from};\n${name}.tag = 't${at}';`,
      `const { tag: ${name} } = ${from};\nuses.push(() => ${name});`,
      `const ${name} = ${from};\nsaw.push(${name}.next());`,
      `saw.push(${from}.state.${key});`,
      `if (process.pid) ${from}.state.${key} = 'c${at}';`,
    ]);
  });
  return `const saw = [], uses = [];
    let count = 0;
    exports.state = { a: 'a${at}', b: 'b${at}' };
    exports.tag = 'm${at}';
    exports.next = () => ++count;
    exports.show = () => ['m${at}', exports.tag, exports.state.a, exports.state.b, count, ...saw, '(' + uses.slice(0, 2).map((use) => use()) + ')'].join(' ');
    ${statements.join(random.chance(0.8) ? '\n' : ' ')}`;
}

export function generateTies(seed) {
  const random = randomSource(seed);
  const count = 4 + random.below(7);
  const folder = `g${seed}/node_modules/kit`;
  const files = Object.fromEntries(Array.from({ length: count }, (_, at) => [`${folder}/m${at}.js`, moduleText(at, count, random)]));
  const isEs = random.chance(0.3);
  const taken = Array.from({ length: 2 + random.below(4) }, (_, at) => (at === 0 ? 0 : random.below(count)));
  const takes = taken.map((id, at) => (isEs ? `import t${at} from 'kit/m${id}.js';` : `const t${at} = require('kit/m${id}.js');`));
  const uses = Array.from({ length: 1 + random.below(3) }, () => `t${random.below(taken.length)}.show()`);
  const first = `g${seed}/main.${isEs ? 'mjs' : 'cjs'}`;
  files[first] = `${takes.join('\n')}\nconsole.log('${seed}', JSON.stringify([${uses}]));`;
  return { files, first: `./${first}` };
}
