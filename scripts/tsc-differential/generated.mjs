// Programs of several files that mix what a compiler of single files gets wrong. Each reports through `show`.

import { randomSource } from '../../test/generated/random.mjs';

function randomFrom(seed) {
  const { below, pick } = randomSource(seed);
  const some = (count, make) => Array.from({ length: 1 + below(count) }, (_, index) => make(index));
  return { below, pick: (...options) => pick(options), some };
}

const SHOW = 'declare const show: (...values: unknown[]) => void;\n';

/** The ways in which main.ts can reach the names of lib.ts. `use` gives a name as main.ts must write it. */
function route({ pick }, names) {
  const list = names.join(', ');
  const barrel = pick(
    `export * from './lib';`,
    `export { ${list} } from './lib';`,
    `import { ${list} } from './lib';\nexport { ${list} };`,
  );
  const from = pick('./lib', './barrel');
  const [imports, use] = pick(
    [`import { ${list} } from '${from}';`, (name) => name],
    [`import * as all from '${from}';`, (name) => `all.${name}`],
    [`import { ${names.map((name) => `${name} as My${name}`)} } from '${from}';`, (name) => `My${name}`],
  );
  return { barrel: `${SHOW}show('barrel');\n${barrel}`, imports, use };
}

const DECLARED_TYPES = {
  Plain: 'class Plain { size = 1 }',
  Shape: 'interface Shape { id: number; name?: string; tags: string[] }',
  Call: 'interface Call { (): void }',
  Heir: 'interface Heir extends Call { more: 1 }',
  List: 'interface List extends Array<string> {}',
  Token: `interface Token { a: 1 }\nexport const Token = Symbol('token');`,
  Words: `enum Words { A = 'a', B = 'b' }`,
  Counts: 'enum Counts { A, B }',
  Mixed: `enum Mixed { A = 1, B = 'b' }`,
  Fixed: 'const enum Fixed { A = 4 }',
  Role: `const Role = { A: 'a', B: 'b' } as const;\nexport type Role = (typeof Role)[keyof typeof Role];`,
  Size: 'const SIZES = [1, 2] as const;\nexport type Size = (typeof SIZES)[number];',
  Maybe: 'type Maybe<T = string> = T | null;',
  Brand: 'type Brand<T = number> = T & { brand: 1 };',
};
const SIMPLE_TYPES =
  `string;number;boolean;bigint;symbol;any;unknown;void;never;null;undefined;object;'a';1;-1;true;1n;\`a\${string}\`;string[];readonly number[];[1, 2];Array<string>;ReadonlyArray<string>;(() => void);(new () => object);Date;Promise<string>;Map<1, 2>;Record<string, 1>;Function;String;{ a: 1 };Uppercase<'a'>;PropertyKey`.split(
    ';',
  );

function metadata(random) {
  const { pick, some, below } = random;
  const names = Object.keys(DECLARED_TYPES);
  const typeIn = (use, depth = 0) => {
    const inner = () => typeIn(use, depth + 1);
    const forms = [
      () => pick(...SIMPLE_TYPES),
      () => use(pick(...names)),
      () => use(names.at(-1)),
      () =>
        pick(
          `${use('Words')}.A`,
          `${use('Mixed')}.A`,
          `${use('Shape')}['id']`,
          `${use('Shape')}['name']`,
          `keyof ${use('Shape')}`,
          `keyof typeof ${use('Words')}`,
        ),
      () => `(${inner()} | ${pick('null', 'undefined', inner())})`,
      () => `(null | ${inner()})`,
      () => `${pick(use('Maybe'), use('Brand'), 'Readonly', 'NonNullable', 'Partial')}<${inner()}>`,
    ];
    return forms[below(depth > 1 ? 4 : forms.length)]();
  };
  let lib = Object.values(DECLARED_TYPES)
    .map((text) => `export ${text}\n`)
    .join('');
  for (let index = 0; index < 6; index++) {
    lib += `export type Alias${index} = ${typeIn((name) => name)};\n`;
    names.push(`Alias${index}`);
  }
  const { barrel, imports, use } = route(random, names);
  const type = () => pick(typeIn(use), use(`Alias${below(6)}`));
  const members = some(12, (n) =>
    pick(
      `@mark ${pick('', 'static ')}field${n}?: ${type()};`,
      `@mark ${pick('', 'static ')}method${n}(a: ${type()}, ${pick('', '@mark ')}b: ${type()}): ${type()} { throw 1; }`,
      `rest${n}<T extends ${type()}>(@mark a: T, ...b: ${use('Size')}[]) {}`,
      `@mark async later${n}() {}`,
      `@mark get value${n}(): ${type()} { throw 1; }`,
      `@mark set value${n}(value: ${type()}) {}`,
    ),
  );
  const main = `${imports}\n${SHOW}const mark: any = (_: unknown, key: unknown) => show('mark', key);
@mark class Subject { constructor(${pick('', '@mark ')}private a: ${type()}, b: ${type()}) {}\n${members.join('\n')}\n}`;
  const options = { experimentalDecorators: true, emitDecoratorMetadata: true, strict: pick(true, false, undefined) };
  return { files: { 'lib.ts': `${SHOW}show('lib');\n${lib}`, 'barrel.ts': barrel, 'main.ts': main }, options };
}

function enums(random) {
  const { pick, some } = random;
  const lib = `${SHOW}show('lib');
export ${pick('', 'const ')}enum Base { A = ${pick('1', '-3', '1 << 4')}, B, 'c-d' }
export ${pick('', 'const ', 'declare const ')}enum Text { A = 'a', B = \`b\${A}\` }
export const STEP = ${pick('2', '2 * 3', 'Base.B')}, WORD = 'word';
export namespace Deep { export ${pick('', 'const ')}enum Inner { A = 7 } export const LIMIT = 9; }`;
  const { barrel, imports, use } = route(random, ['Base', 'Text', 'STEP', 'WORD', 'Deep']);
  const number = () =>
    pick(
      '5',
      `${use('Base')}.B`,
      `${use('Base')}['c-d']`,
      use('STEP'),
      `${use('Deep')}.Inner.A`,
      `${use('Deep')}.LIMIT`,
      'LOCAL',
    );
  const word = () => pick(`${use('Text')}.B`, use('WORD'), `\`\${${number()}}px\``, `${use('Text')}.A + 'x'`);
  const members = (prefix) =>
    some(4, (n) =>
      pick(
        `${prefix}${n} = ${number()}, ${prefix}${n}next`,
        `${prefix}${n} = ${number()} ${pick('+', '|', '*', '-', '<<', '/')} ${pick('~', '-', '')}(${number()}), ${prefix}${n}next`,
        `${prefix}${n} = ${word()}`,
        `${prefix}${n} = 'abc'.length, ${prefix}${n}twice = ${prefix}${n} * 2`,
      ),
    );
  const main = `${imports}\n${SHOW}const LOCAL = 11;
export enum Own { First = 1, ${members('A')} }
export enum Own { Again = First + 1, Computed = [First].length, ${members('B')} }
namespace Space { export let count = ${number()}; export enum Kind { ${members('C')} } }
namespace Space { count++; export const kind = Kind.C0; }
show(Own, Space, (${number()}).toFixed(1), ${use('Base')}.A * 2, ${word()}, ${use('Base')}.B.toFixed(1));`;
  return { files: { 'lib.ts': lib, 'barrel.ts': barrel, 'main.ts': main }, options: {} };
}

function standardDecorators({ pick, some }) {
  const decorators = (label) => some(2, (n) => pick(`@note('${label}.${n}')`, '@tools.plain', `@(note('${label}'))`)).join(' ');
  const uses = [];
  const members = some(7, (n) => {
    const [isStatic, name] = [pick(true, false), pick(`m${n}`, `#m${n}`, `[key('m${n}')]`, `'m${n}'`)];
    const [declaration, use] = pick(
      [`${name} = step('value ${n}', this);`, ''],
      [`${name}: any`, ''],
      [`accessor ${name}: any = step('value ${n}', this);`, ''],
      [`accessor ${name}: any;`, ' += "!"'],
      [`${name}() { return 'method ${n}'; }`, '()'],
      [`get ${name}() { return 'getter ${n}'; }`, ''],
      [`set ${name}(value: any) { show('set', value); }`, ' = 1'],
    );
    uses.push(
      `(${isStatic ? 'Subject' : 'this'} as any).${name.startsWith('#') ? '#' : ''}m${n}${use}`.replace(
        /^\((\w+) as any\)\.#/,
        '$1.#',
      ),
    );
    return `${pick('', decorators(`m${n}`), decorators(`m${n}`))} ${isStatic ? 'static ' : ''}${declaration}${declaration.endsWith('any') ? ';' : ''}`;
  });
  const body = `${pick('', 'extends Base ')}{\n${members.join('\n')}\nstatic { step('block', this); }\nuse() { return [${uses}]; }\n}`;
  const outer = pick('', decorators('class'));
  const main = `${SHOW}
const step = (label: string, self: any): any => (show(label, self.isReplaced), label);
const key = <T extends string>(name: T): T => (show('key', name), name);
const tools = { id: 'tools', plain(this: any, _: any, { name }: any): any { show(this.id, name); } };
const note = (label: string): any => (show('evaluates', label), (value: any, context: any) => {
  show(label, typeof value, context.kind, context.name, context.static, context.private, Object.keys(context.access ?? {}));
  context.metadata[label] = context.kind;
  context.addInitializer(function (this: any) { show('initializes', label, typeof this); });
  const wrap = (inner: any) => function (this: any, ...args: any[]) { return label + inner.apply(this, args); };
  if (context.kind === 'class') return ${pick('undefined', 'class extends value { static isReplaced = true; }')};
  if (context.kind === 'accessor') return { get: wrap(value.get), init: (first: any) => label + first };
  return context.kind === 'field' ? (first: any) => label + first : wrap(value);
});
class Base { @note('base') inherited = 1; }
${pick(`${outer} class Subject ${body}`, `${outer} export class Subject ${body}`, `export default ${outer} class Subject ${body}`, `const Subject: any = ${outer} class ${body};`)}
const metadata = (Subject as any)[(Symbol as any).metadata];
show(Subject.name, new Subject(), new Subject().use(), metadata, metadata?.base);
export {};`;
  return { files: { 'main.ts': main }, options: {} };
}

function replacedClasses({ pick, some }) {
  const members = some(4, (n) =>
    pick(
      `static make${n}() { return new Subject(); }`,
      `static early${n} = Subject.name;`,
      `self${n} = Subject.name;`,
      `static wrapped${n}() { return { Subject }.Subject.name; }`,
      `static shadow${n}(Subject = 'parameter') { return Subject; }`,
      `static { show(Subject.name); }`,
      `@keep static late${n} = () => Subject.name;`,
    ),
  );
  const main = `${SHOW}const keep: any = (_: unknown, key: unknown) => show('keep', key);
const swap: any = (Base: any) => class Swapped extends Base { stamp = 1; };
${pick('@swap class', '@keep @swap export class', 'export @swap @keep class', '@swap export default class')} Subject {\n${members.join('\n')}\n}
const all: any = Object.getPrototypeOf(Subject);
show(new Subject(), Object.getOwnPropertyNames(all).filter((key) => /\\d/.test(key)).map((key) => typeof all[key] === 'function' ? all[key]() : all[key]));
export {};`;
  return { files: { 'main.ts': main }, options: { experimentalDecorators: true } };
}

function ownExports({ pick, some }) {
  const parts = some(5, (n) =>
    pick(
      `export let v${n} = 1;\nexport const read${n} = () => v${n}++;`,
      `export const v${n} = () => 'real', read${n} = () => v${n}();`,
      `export const { v${n}, w${n} = v${n} } = { v${n}: 2 } as any;\nexport function read${n}() { return { v${n}, w${n} }; }`,
      `export function v${n}() { return 'real'; }\nexport const read${n} = () => v${n}();`,
      `export var v${n}: any;\nexport const read${n} = () => ([v${n}] = [typeof v${n}]);`,
      `let v${n} = 1;\ntype T${n} = 1;\nexport { v${n}, T${n} };\nexport const read${n} = () => ${pick(`v${n}++`, `--v${n}`, `v${n} += 2`, `[v${n}] = [5]`)};`,
      `export enum v${n} { A }\nexport const read${n} = () => typeof v${n};`,
      `export class v${n} {}\nexport const read${n} = () => v${n}.name;`,
    ),
  );
  const steps = parts.map(
    (_, n) =>
      `show(lib.read${n}()); try { (lib as any).v${n} = ${pick('10', `() => 'stub'`)}; } catch { show('refused'); } show(lib.read${n}(), lib.v${n});`,
  );
  const lib = `${parts.join('\n')}\ninterface Shape {}\n${pick('export default Shape;', 'export { Shape as default };', 'export { Shape };')}`;
  return {
    files: {
      'lib.ts': lib,
      'main.ts': `import * as lib from './lib';\n${SHOW}${steps.join('\n')}\nshow(Object.keys(lib).sort());`,
    },
    options: {},
  };
}

const KINDS = [metadata, metadata, enums, standardDecorators, replacedClasses, ownExports];

export function generatedPrograms(firstSeed, count) {
  return Array.from({ length: count }, (_, index) => {
    const seed = firstSeed + index;
    const [random, kind] = [randomFrom(seed), KINDS[seed % KINDS.length]];
    const { files, options } = kind(random);
    const type = random.pick('commonjs', 'module');
    const format = {
      module: type === 'module' ? 'esnext' : 'commonjs',
      target: 'es2022',
      useDefineForClassFields: random.pick(true, false),
    };
    return { name: `${kind.name}-${seed} (${type})`, type, files, entries: ['main.ts'], options: { ...format, ...options } };
  });
}
