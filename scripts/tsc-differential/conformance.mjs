// TypeScript's conformance tests. The baselines in microsoft/typescript-go begin with each test's path and its source files.
import { execFileSync } from 'node:child_process';

const BASELINES = 'testdata/baselines/reference/submodule/conformance';
const TOPICS =
  'decorators|esDecorators|enums|constEnums|internalModules|externalModules|es6/(modules|moduleExportsCommonjs)|es6/decorators|classes/(propertyMemberDeclarations|classStaticBlock)';
const FORMATS = [
  ['commonjs', { module: 'commonjs' }],
  ['module', { module: 'esnext' }],
];

export function conformancePrograms(clone) {
  const git = (args, input) => execFileSync('git', ['-C', clone, ...args], { input, maxBuffer: 2 ** 30 });
  const pattern = `^//// \\[tests/cases/conformance/(${TOPICS})/`;
  const objects = git(['grep', '-lE', pattern, 'HEAD', '--', `${BASELINES}/*.js`])
    .toString()
    .trim()
    .split('\n');
  // A test has one baseline for each set of options, all with the same source.
  const distinct = new Map(objects.map((object) => [object.replace(/(\(.*\))?\.js$/, ''), object]));
  const texts = git(['cat-file', '--batch=\u0001'], [...distinct.values()].join('\n'))
    .toString()
    .split('\u0001\n');
  return texts.slice(1).flatMap((text) => {
    const [, name, ...sections] = text
      .replaceAll('\r', '')
      .split(/^\/\/\/\/ \[(.+?)\].*\n/m)
      .filter((_, index) => index !== 2);
    const files = {};
    for (let index = 0; /\.[cm]?ts$/.test(sections[index] ?? ''); index += 2) files[sections[index]] = sections[index + 1];
    const isLegacy = name.includes('/decorators/');
    const decorators = { experimentalDecorators: isLegacy, emitDecoratorMetadata: isLegacy };
    return FORMATS.map(([type, options]) => ({
      name: `${name.replace('tests/cases/conformance/', '')} (${type})`,
      type,
      files,
      entries: Object.keys(files).filter((file) => !/\.d\.[cm]?ts$/.test(file)),
      options: { ...options, ...decorators, target: 'es2022', strict: false, useDefineForClassFields: type === 'module' },
      showsVariables: true,
    }));
  });
}
