// Makes a program from a seed: a package whose modules have effects and may throw, once or always; and code that loads some of
// them, again and again, where every failure is caught. It prints one line.
import { randomSource } from './random.mjs';

function moduleText(at, count, seed, random) {
  const note = (what) => `(globalThis.order${seed} ??= []).push('${what}${at}');`;
  const statements = Array.from({ length: random.below(5) }, (_, step) => {
    const [name, from] = [`m${step}`, at < count - 1 && `require('./m${at + 1 + random.below(count - at - 1)}')`];
    const own = [
      note('e'),
      note('e'),
      `if (process.pid < 0) throw new Error('never');`,
      `if (process.pid) throw new Error('always${at}');`,
      `if (!globalThis.tried${seed}_${at}) { globalThis.tried${seed}_${at} = true; throw new Error('once${at}'); }`,
    ];
    if (!from || random.chance(0.3)) return random.pick(own);
    return random.pick([
      `const ${name} = ${from}; uses.push(() => ${name}.show());`,
      `const ${name} = ${from}; uses.push(() => ${name}.show());`,
      `const ${name} = ${from}; exports.never${step} = () => ${name};`,
      `const { show: ${name} } = ${from}; exports.never${step} = () => ${name};`,
      `try { ${from}; } catch (error) { uses.push(() => error.message); }`,
    ]);
  });
  return `const uses = [];\nexports.show = () => 'm${at}(' + uses.map((use) => use()) + ')';\n${statements.join('\n')}`;
}

export function generateFailures(seed) {
  const random = randomSource(seed);
  const count = 3 + random.below(6);
  const files = Object.fromEntries(
    Array.from({ length: count }, (_, at) => [`f${seed}/node_modules/kit/m${at}.js`, moduleText(at, count, seed, random)]),
  );
  const loads = Array.from({ length: 2 + random.below(4) }, () => {
    const load = `require('kit/m${random.below(Math.ceil(count / 2))}.js')${random.pick(['.show()', ' && 0'])}`;
    return random.pick([
      `attempt(() => ${load});`,
      `try { results.push(${load}); } catch (error) { results.push(error.message); }`,
    ]);
  });
  const first = `f${seed}/main.cjs`;
  files[first] = `const results = [];
    function attempt(load) { try { results.push(load()); } catch (error) { results.push(error.message); } }
    ${loads.join('\n')}
    console.log('${seed}', JSON.stringify([results, globalThis.order${seed}]));`;
  return { files, first: `./${first}` };
}
