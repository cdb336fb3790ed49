import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { transformSync } from 'esbuild';
import { describe, expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { NODE, REGISTER, project } from '../support/project.mjs';
import { installed, lines, start } from './support.mjs';

describe('stack traces', () => {
  const HERE = `function here() {
    return new Error().stack.split('\\n').slice(1, 4).map((line) => line.match(/([^ (]+\\/[^/]+:\\d+:\\d+)\\)?$/)?.[1]).filter((place) => !/node:|dist\\//.test(place));
  }`;
  const USES = `function report(label, places) { console.log(label, places.slice(0, 2).join(' ')); }
    report('alone', here());
    report('after names', (one + one + all.one, here()));
    report('member', all.here());
    const object = { one, method() { return here(); } }; report('method', object.method());
    report('tag', here\`\${one}\`); report('new', new here(one)); report('optional', here?.(one));
    try { one(); } catch (error) { console.log(error.stack.split('\\n').slice(0, 2).join().replace(/at .*\\(|at /, '')); }`;
  const files = {
    'lib.mjs': `export const one = 1; export ${HERE}`,
    'lib.cjs': `exports.one = 1; exports.here = here; ${HERE}`,
    'main.mjs': `import { here, one } from './lib.mjs'; import * as all from './lib.mjs'; report('first line', here());\n${USES}`,
    'main.cjs': `const { here, one } = require('./lib.cjs'); const all = require('./lib.cjs'); report('first line', here());\n${USES}`,
  };

  test.for(['main.mjs', 'main.cjs'])('have the file, line and column of plain Node in %s', (main) => {
    const app = project(files);
    expect(lines(app.sameAsNode(main))).toHaveLength(9);
    app.sameAsNode(['--enable-source-maps', main]);
  });

  test('have them in the call sites that Error.prepareStackTrace is given', () => {
    const app = project({
      'sites.mjs': `export const one = 1;
        export function caller() {
          const before = Error.prepareStackTrace;
          Error.prepareStackTrace = (_, sites) => sites;
          const site = new Error().stack[1];
          Error.prepareStackTrace = before;
          return [site.getFileName(), site.getLineNumber(), site.getColumnNumber(), site.getFunctionName()].join();
        }`,
      'main.mjs': `import { caller, one } from './sites.mjs'; console.log(caller());\nfunction named() { return one && caller(); } console.log(named());`,
    });
    expect(app.sameAsNode('main.mjs')).toContain('main.mjs,2,34,named');
  });

  test('keep them after Error.prepareStackTrace is set to undefined', () => {
    const main = `import { here, one } from './lib.mjs'; Error.prepareStackTrace = undefined; console.log(one, here()[1]);`;
    expect(project({ ...files, 'main.mjs': main }).sameAsNode('main.mjs')).toMatch(/main\.mjs:1:94$/);
  });

  test.for([
    ['esm', 'mjs'],
    ['cjs', 'cjs'],
  ])('follow the source map of a minified %s package', ([format, extension]) => {
    const source = `import { one } from './one.${extension}';\ninterface Gone {}\nexport function fail(): Error {\n  return one + one && new Error('x');\n}`;
    const { code, map } = transformSync(source, { loader: 'ts', format, minify: true, sourcemap: true, sourcefile: 'source.ts' });
    const app = project({
      'one.mjs': 'export const one = 1;',
      'one.cjs': 'exports.one = 1;',
      [`built.${extension}`]: `${code}//# source${'MappingURL'}=built.map`,
      'built.map': map,
      'main.mjs': `import { findSourceMap } from 'node:module'; import * as built from './built.${extension}';
        console.log((built.default ?? built).fail().stack.split('\\n')[1], findSourceMap(import.meta.resolve('./built.${extension}'))?.payload.version);`,
    });
    expect(app.sameAsNode(['--enable-source-maps', 'main.mjs'])).toMatch(/source\.ts:4:23\) 3$/);
  });

  test.for(['mjs', 'cjs'])('an uncaught error in a .%s file is reported at its line and column', (extension) => {
    const head = extension === 'mjs' ? `import { one } from './lib.mjs';` : `const { one } = require('./lib.cjs');`;
    const app = project({
      ...files,
      [`fail.${extension}`]: `${head}\nsetTimeout(() => { if (one + one) throw new Error('late'); });`,
    });
    const [plain, lazy] = [app.node, app.lazy].map((run) => run(`fail.${extension}`));
    const report = ({ status, stderr }) => [status, ...lines(stderr).slice(0, 6)];
    expect(report(lazy)).toEqual(report(plain));
    expect(lazy.stderr).toContain(`fail.${extension}:2:41`);
  });
});

async function attach(url) {
  const socket = new WebSocket(url);
  onTestFinished(() => socket.terminate());
  const waiting = new Map();
  const next = (key) => new Promise((resolve) => waiting.set(key, resolve));
  socket.on('message', (data) => {
    const { id, method, result, params } = JSON.parse(data);
    waiting.get(id ?? method)?.(result ?? params);
  });
  await new Promise((resolve) => socket.on('open', resolve));
  let count = 0;
  const send = (method, params) => {
    socket.send(JSON.stringify({ id: ++count, method, params }));
    return next(count);
  };
  const pauseAfter = async (method) => (await Promise.all([next('Debugger.paused'), send(method)]))[0];
  return { send, pauseAfter };
}

const DEBUGGED = {
  'limit.mjs': 'export const LIMIT = 5;',
  'lib.mjs': `import { LIMIT } from './limit.mjs'; // as written
    export function double(value) {
      const result = value * 2;
      return result > 100 ? LIMIT : result;
    }`,
  'lib.cjs': `const { LIMIT } = require('./limit.mjs'); // as written
    exports.double = function double(value) {
      const result = value * 2;
      return result > 100 ? LIMIT : result;
    };`,
  'lib.mts': `import { LIMIT } from './limit.mjs'; // as written
    export function double(value: number): number {
      const result: number = value * 2;
      return result > 100 ? LIMIT : result;
    }`,
  'main.mjs': `import { double } from './lib.mjs';\nconsole.log(double(21));`,
  'main.cjs': `const { double } = require('./lib.cjs');\nconsole.log(double(21));`,
  'main.mts': `import { double } from './lib.mts';\nconsole.log(double(21 as number));`,
};

test.for(['mjs', 'cjs', 'mts'])(
  'a debugger stops in a .%s file, and sees its text and its imports',
  { timeout: 60_000 },
  async (extension) => {
    const app = project(DEBUGGED);
    app.lazy(`main.${extension}`);
    const [url] = await start(app, ['--inspect-brk=127.0.0.1:0', ...REGISTER, `main.${extension}`]).until(/ws:\S+(?=\s)/);
    const { send, pauseAfter } = await attach(url);
    await send('Debugger.enable');
    const { breakpointId } = await send('Debugger.setBreakpointByUrl', {
      url: pathToFileURL(app.path(`lib.${extension}`)).href,
      lineNumber: 3,
    });

    let pause = await pauseAfter('Runtime.runIfWaitingForDebugger');
    while (!pause.hitBreakpoints?.length) pause = await pauseAfter('Debugger.resume');
    expect(pause.hitBreakpoints).toEqual([breakpointId]);
    expect(pause.callFrames.slice(0, 2).map(({ location }) => location.lineNumber)).toEqual([3, 1]);
    const [{ callFrameId, location }] = pause.callFrames;
    const { result } = await send('Debugger.evaluateOnCallFrame', { callFrameId, expression: 'result + LIMIT' });
    expect(result).toMatchObject({ value: 47 });
    const { scriptSource } = await send('Debugger.getScriptSource', { scriptId: location.scriptId });
    const written = lines(DEBUGGED[`lib.${extension}`]);
    expect([0, 3].map((line) => lines(scriptSource)[line])).toEqual([written[0], written[3]]);
  },
);

test('c8 reports the lines that ran', () => {
  const body = '(value) {\n  if (value) {\n    return 1;\n  }\n  return 2;\n}\n';
  const app = project({
    'lib.mjs': `import other from './lib.cjs';\nexport const result = other(false) + pick(true);\nfunction pick${body}`,
    'lib.cjs': `module.exports = function ${body}`,
    'typed.mts': `export function typed${body.replace('value', 'value: boolean')}typed(true);\n`,
    'main.mjs': `import { result } from './lib.mjs';\nimport './typed.mts';\nconsole.log(result);\n`,
  });
  expect(
    app.node([
      installed('c8/bin/c8.js'),
      '--reporter=json',
      '--extension=.mjs',
      '--extension=.cjs',
      '--extension=.mts',
      NODE,
      ...REGISTER,
      'main.mjs',
    ]),
  ).toMatchObject({ status: 0, stdout: '3\n' });
  const report = JSON.parse(fs.readFileSync(app.path('coverage/coverage-final.json'), 'utf8'));
  const missed = (file) => Object.values(report[app.path(file)].s).flatMap((count, index) => (count === 0 ? index + 1 : []));
  expect(['main.mjs', 'lib.mjs', 'lib.cjs', 'typed.mts'].map(missed)).toEqual([[], [7], [3, 4], [5]]);
});
