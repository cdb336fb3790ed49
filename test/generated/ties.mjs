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
  const files = Object.fromEntries(
    Array.from({ length: count }, (_, at) => [`${folder}/m${at}.js`, moduleText(at, count, random)]),
  );
  const isEs = random.chance(0.3);
  const taken = Array.from({ length: 2 + random.below(4) }, (_, at) => (at === 0 ? 0 : random.below(count)));
  const takes = taken.map((id, at) =>
    isEs ? `import t${at} from 'kit/m${id}.js';` : `const t${at} = require('kit/m${id}.js');`,
  );
  const uses = Array.from({ length: 1 + random.below(3) }, () => `t${random.below(taken.length)}.show()`);
  const first = `g${seed}/main.${isEs ? 'mjs' : 'cjs'}`;
  files[first] = `${takes.join('\n')}\nconsole.log('${seed}', JSON.stringify([${uses}]));`;
  return { files, first: `./${first}` };
}

/** What a top level does with another module's exports, which `of` gives by name. */
function stepOf(of, at, step, random) {
  const key = random.pick(['a', 'b']);
  return random.pick([
    () => `uses.push(() => ${of('show')}());`,
    () => `uses.push(() => ${of('state')}.${key});`,
    () => `const never${step} = () => ${of('show')};`,
    () => `${of('state')}.${key} = 'w${at}';`,
    () => `${of('state')}.${key} += '+${at}';`,
    () => `saw.push(${of('state')}.${key});`,
    () => `saw.push(${of('next')}());`,
    () => `${of('Kind')}.prototype.${key} = () => 'k${at}';`,
    () => `saw.push(new ${of('Kind')}().${key}?.());`,
  ])();
}

function mixedModuleText(module, modules, odds, random) {
  const { at, isEs } = module;
  const [heads, steps] = [[], []];
  for (let step = 0, count = random.below(5); step < count; step++) {
    const isBack = random.chance(odds.cycle);
    const mayLoad = (other) => (isBack ? other.isEs === isEs : other.at > at && (isEs || !other.isEs));
    const target = random.pick(modules.filter(mayLoad));
    if (!target || target === module) continue;
    const [local, from] = [`m${step}`, `'./${target.file}'`];
    const imports = target.isEs ? ['named', 'named', 'namespace', 'bare'] : ['default', 'default', 'bare'];
    const form = isEs ? random.pick(imports) : 'required';
    const of = (name) => {
      if (form === 'named') return (heads.push(`import { ${name} as ${local} } from ${from};`), local);
      if (form === 'required') steps.push(`const ${local} = require(${from});`);
      else heads.push(`import ${form === 'namespace' ? '* as ' : ''}${local} from ${from};`);
      return `${local}.${name}`;
    };
    if (form === 'bare' && random.chance(0.4)) heads.push(`import ${from};`);
    if (form === 'bare') continue;
    // In a cycle only an ES module's functions are sure to be there.
    const early = [() => `${of('Kind')}.prototype.a = () => 'c${at}';`, () => `saw.push(new ${of('Kind')}().a?.());`];
    const late = () => `const never${step} = () => ${of('show')};`;
    const text = odds.cycle > 0 && isEs && target.isEs ? random.pick([...early, late])() : stepOf(of, at, step, random);
    steps.push(text);
  }
  const names = ['state', 'next', 'show', 'Kind'];
  return `${heads.join('\n')}
    const saw = [], uses = [], state = { a: 'a${at}', b: 'b${at}' };
    let count = 0, isShowing = false;
    function Kind() {}
    function next() { return ++count; }
    function show() {
      if (isShowing) return 'again';
      isShowing = true;
      const text = ['m${at}', state.a, state.b, count, new Kind().a?.(), new Kind().b?.(), ...saw, '(' + uses.slice(0, 2).map((use) => use()) + ')'].join(' ');
      isShowing = false;
      return text;
    }
    ${isEs ? `export { ${names} };` : names.map((name) => `exports.${name} = ${name};`).join(' ')}
    ${isEs && random.chance(odds.awaits) ? 'await 0;' : ''}
    ${random.chance(odds.effect) ? `globalThis.last = ${at};` : ''}
    ${steps.join('\n')}`;
}

/** The same with ES modules among them: behind a barrel, in cycles, with top-level await, and reached by later plans. */
export function generateMixedTies(seed) {
  const random = randomSource(seed);
  const esShare = random.pick([0, 0.5, 0.7, 1, 1]);
  const odds = { cycle: random.pick([0, 0, 0.25]), awaits: random.pick([0, 0, 0, 0.2]), effect: random.pick([0, 0, 0.2]) };
  const modules = Array.from({ length: 4 + random.below(7) }, (_, at) => {
    const isEs = random.chance(esShare);
    return { at, isEs, file: `m${at}.${isEs ? 'mjs' : 'cjs'}` };
  });
  const folder = `g${seed}/node_modules/kit`;
  const files = Object.fromEntries(
    modules.map((module) => [`${folder}/${module.file}`, mixedModuleText(module, modules, odds, random)]),
  );
  const listed = modules.filter(({ at }) => at === 0 || random.chance(0.6));
  files[`${folder}/index.mjs`] = listed.map(({ at, file }) => `export { show as show${at} } from './${file}';`).join('\n');
  const heads = [];
  const uses = Array.from({ length: 1 + random.below(4) }, (_, step) => {
    const [{ at }, { file, isEs }] = [random.pick(listed), random.pick(modules)];
    return random.pick([
      () => (heads.push(`import { show${at} as t${step} } from 'kit/index.mjs';`), `t${step}()`),
      () => (heads.push(`import * as t${step} from 'kit/index.mjs';`), `t${step}.show${at}()`),
      () => (heads.push(`import { show as t${step} } from 'kit/${file}';`), `t${step}()`),
      () => `(await import('kit/index.mjs')).show${at}()`,
      () => `(await import('kit/${file}'), 'loaded')`,
      () => (isEs && odds.awaits > 0 ? `(await import('kit/${file}')).show()` : `require('kit/${file}').show()`),
    ])();
  });
  files[`g${seed}/main.mjs`] = `${heads.join('\n')}
    import { createRequire } from 'node:module';
    const require = createRequire(import.meta.url);
    console.log('${seed}', JSON.stringify([${uses}]));`;
  return { files, first: `./g${seed}/main.mjs` };
}
