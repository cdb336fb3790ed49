import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, project } from '../support/project.mjs';
import { lines, projectWith } from './support.mjs';

const PROGRAM = {
  'node_modules/named/package.json': { name: 'named' },
  'node_modules/named/index.js': `module.exports = 'old';`,
  'node_modules/other/index.js': `module.exports = 'old';`,
  'src/a.mjs': `export default 'old';`,
  'src/b.mts': `export default 'old' as string;`,
  'outside.mjs': `export default 'old';`,
  'main.mjs': `import named from 'named'; import other from 'other'; import a from './src/a.mjs'; import b from './src/b.mts';
    import outside from './outside.mjs'; console.log(named, a, b, other, outside);`,
};
/** It logs its calls, which tells output that was cached from output that was made again. */
const definition = (word) => `{
  name: 'rename', version: process.env.VERSION ?? 1, include: ['named', './src/**'],
  transform(source, { path, url }) {
    process.getBuiltinModule('node:fs').appendFileSync('calls.log', url.startsWith('file:') && !source.includes('as string') ? path + '\\n' : 'wrong');
    return source.replace('old', ${word});
  },
}`;
const WAYS = {
  'the transforms setting': {
    flags: [],
    files: (word) => ({
      'package.json': { demandload: { transforms: ['./rename.mjs'] } },
      'rename.mjs': `export default ${definition(word)};`,
    }),
  },
  registerTransform: {
    flags: ['--import', './rename.mjs'],
    files: (word) => ({
      'rename.mjs': `import { registerTransform } from 'demandload'; registerTransform(${definition(word)});`,
    }),
  },
};

function takeCalls(app) {
  const calls = fs.existsSync(app.path('calls.log')) ? lines(fs.readFileSync(app.path('calls.log'), 'utf8')) : [];
  fs.rmSync(app.path('calls.log'), { force: true });
  return calls.map((file) => path.relative(app.dir, file)).sort();
}

describe.for(Object.keys(WAYS))('%s', (way) => {
  const { flags, files } = WAYS[way];
  const run = (app, env) => app.lazy([...flags, 'main.mjs'], { env: { NODE_NO_WARNINGS: '1', ...env } });

  test('applies to what it names, once, and again when its own file or the module changes', () => {
    const app = project({ ...PROGRAM, ...files(`'new'`) });
    expect(run(app)).toMatchObject({ stdout: 'new new new old old\n', stderr: '' });
    expect(takeCalls(app)).toEqual(['node_modules/named/index.js', 'src/a.mjs', 'src/b.mts']);
    expect(run(app).stdout).toBe('new new new old old\n');
    expect(takeCalls(app)).toEqual([]);
    expect(run(app.write({ 'src/a.mjs': `export default 'bold';` })).stdout).toBe('new bnew new old old\n');
    expect(takeCalls(app)).toEqual(['src/a.mjs']);
    expect(run(app.write(files(`'now'`))).stdout).toBe('now bnow now old old\n');
  });

  test('applies when Node runs the modules', () => {
    expect(run(project({ ...PROGRAM, ...files(`'new'`) }), { DEMANDLOAD: 'off' })).toMatchObject({
      stdout: 'new new new old old\n',
      stderr: '',
    });
  });
});

test('a new version invalidates the output', () => {
  const { flags, files } = WAYS.registerTransform;
  const app = project({ ...PROGRAM, ...files('process.env.WORD') });
  const firstWord = (env) => app.lazy([...flags, 'main.mjs'], { env }).stdout.split(' ')[0];
  expect([{ WORD: 'a' }, { WORD: 'b' }, { WORD: 'b', VERSION: '2' }].map(firstWord)).toEqual(['a', 'a', 'b']);
});

test('the version of a transform in the setting invalidates the output when it comes from another file', () => {
  const app = project({
    'package.json': { demandload: { transforms: ['./rename.cjs'] } },
    'rename.cjs': `const { version } = require('./version.json');
      module.exports = [{ name: 'rename', version, include: 'main.mjs', transform: (source) => source.replace('old', version) }];`,
    'version.json': { version: 'one' },
    'main.mjs': `console.log('old');`,
  });
  expect(app.lazy('main.mjs').stdout).toBe('one\n');
  expect(app.write({ 'version.json': { version: 'two' } }).lazy('main.mjs').stdout).toBe('two\n');
});

test('a transform that is wrong, or fails, is reported with its name and the file', () => {
  const app = project({
    'a.mjs': '',
    'b.mjs': '',
    'c.mjs': '',
    'main.mjs': `import { registerTransform } from 'demandload';
      const show = (error) => console.log(error.code, error.message.replaceAll(import.meta.dirname, ''), error.cause?.name);
      const valid = { name: 'mine', version: 1, include: 'none', transform() {} };
      for (const key of Object.keys(valid)) try { registerTransform({ ...valid, [key]: undefined }); } catch (error) { show(error); }
      const transforms = { a: () => { throw new RangeError('no'); }, b: async (source) => source, c: () => 42 };
      for (const [name, transform] of Object.entries(transforms)) {
        registerTransform({ ...valid, include: './' + name + '.mjs', transform });
        await import('./' + name + '.mjs').catch(show);
      }`,
  });
  expect(lines(app.output('main.mjs'))).toEqual(
    [
      ...['name', 'version', 'include', 'transform'].map((key) => `Invalid transform from /main.mjs: "${key}" must`),
      'The transform "mine" failed on /a.mjs: no RangeError',
      'The transform "mine" failed on /b.mjs: .* async',
      'The transform "mine" failed on /c.mjs',
    ].map((text) => expect.stringMatching(`^ERR_DEMANDLOAD_TRANSFORM ${text}`)),
  );
  const missing = app.write({ 'package.json': { demandload: { transforms: ['./missing.mjs'] } } }).lazy('a.mjs');
  expect(missing).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/missing\.mjs[^]*ERR_DEMANDLOAD_TRANSFORM|ERR_DEMANDLOAD_TRANSFORM[^]*missing\.mjs/),
  });
});

describe('the example in fixtures/transform-bytes', () => {
  function example(files) {
    const app = projectWith(['magic-string', 'meriyah']);
    fs.cpSync(path.join(ROOT, 'fixtures/transform-bytes'), app.dir, { recursive: true });
    return app.write(files ?? {});
  }

  test('turns the tagged literals of one package into bytes', () => {
    expect(lines(example().output('main.mjs'))).toEqual(['png', 'gif', 'unknown', 'outside the package: B']);
  });

  test('leaves other text alone, and its source map gives the original position', () => {
    const app = example({
      'magic/more.js': 'export const text = "b`x`"; // b`y`\nexport const made = [b`\\x00\nA`, b`\\xff`, new Error()];',
      'more.mjs': `import { made, text } from './magic/more.js'; console.log(text, made[0].join(), made[2].stack.match(/more.js:\\d+:\\d+/)[0]);`,
    });
    expect(app.output(['--enable-source-maps', 'more.mjs'])).toBe('b`x` 0,10,65 more.js:3:14');
  });

  test('refuses a literal that is not bytes', () => {
    const { status, stderr } = example({ 'magic/index.js': '\nb`€`;' }).lazy('main.mjs');
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/"bytes" failed on .*index\.js: line 2/) });
  });
});
