import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { declares, extension, program, result } from './support.mjs';

const on = (...activationEvents) => ({ activationEvents });
const STOP = (name) => `export async function deactivate() { await sleep(1); log.push('stop ${name}'); }`;

test('activation happens once, dependencies first and the others together, and disposal reverses it', () => {
  const dir = project({
    // Neither of left and right can finish unless the other has started.
    ...extension(
      'ext/left',
      { extensionDependencies: ['base'] },
      'await context.api.meet(); return context.dependencies.base + 1;',
      STOP('left'),
    ),
    ...extension(
      'ext/right',
      { publisher: 'Acme', name: 'right-side', extensionDependencies: ['base'] },
      'await context.api.meet(); await sleep(30); return 10;',
      STOP('right'),
    ),
    ...extension(
      'ext/base',
      {},
      `
      context.subscriptions.push(() => log.push('first'), { dispose: () => log.push('second') },
        { [Symbol.dispose]: () => log.push('third') });
      return 1;`,
      STOP('base'),
    ),
    ...extension(
      'ext/top',
      { ...on('onLanguage:markdown'), extensionDependencies: ['left', 'acme.right-side'] },
      'context.on("onLanguage:markdown", (file) => [file, context.dependencies]);',
      STOP('top'),
    ),
    ...extension('ext/unused', on('onLanguage:c')),
  });
  const seen = result(
    dir,
    `
    const waiting = [];
    const meet = () => new Promise((resolve) => waiting.push(resolve) === 2 && waiting.forEach((release) => release()));
    const host = await start({ config: enable('top', 'left', 'right', 'base', 'unused'), api: { meet } });
    const before = [...log];
    const fired = await Promise.all(['a.md', 'b.md'].map((file) => host.fire('onLanguage:markdown', file)));
    const list = host.list()
      .map(({ name, state, reason, loadTime, activateTime }) => [name, state, reason, loadTime > 0, activateTime > 0]);
    const waited = host.list().find(({ name }) => name === 'right').activateTime > 20;
    await Promise.all([host.dispose(), host.dispose()]);
    return { before, fired, list, waited, log, errors, states: states(host), after: await outcome(host.fire('onLanguage:c')) };`,
  );
  expect(seen).toEqual({
    before: [],
    fired: ['a.md', 'b.md'].map((file) => [[file, { left: 2, 'acme.right-side': 10 }]]),
    list: [
      ['base', 'active', 'dependency of left', true, true],
      ['left', 'active', 'dependency of top', true, true],
      ['right', 'active', 'dependency of top', true, true],
      ['top', 'active', 'onLanguage:markdown', true, true],
      ['unused', 'inactive', null, false, false],
    ],
    waited: true,
    log: [
      'load base',
      'load left',
      'load right',
      'load top',
      'stop top',
      'stop right',
      'stop left',
      'stop base',
      'third',
      'second',
      'first',
    ],
    errors: [],
    states: { base: 'disposed', left: 'disposed', right: 'disposed', top: 'disposed', unused: 'inactive' },
    after: expect.stringMatching(/^HOST_DISPOSED /),
  });
});

test('a failure is undone, fails its dependents with the cause, and leaves the rest running', () => {
  const dir = project({
    ...extension(
      'ext/bad',
      on('*'),
      `
      context.registerCommand('bad.run', () => 1);
      context.wrapCommand('own', () => 'wrapped', { options: { x: { type: 'boolean' } } });
      context.on('save', () => 'bad');
      context.subscriptions.push(() => log.push('released'));
      throw new RangeError('boom');`,
      STOP('bad'),
    ),
    ...extension('ext/child', { extensionDependencies: ['bad'] }),
    ...extension('ext/grandchild', { ...declares('deep'), extensionDependencies: ['child'] }),
    ...extension('ext/syntax', on('*'), '('),
    ...extension('ext/odd', on('*'), 'throw Object.create(null);'),
    'ext/empty.mjs': 'export const other = 1;',
    'ext/nomain/package.json': { main: 'gone.js', ...on('*') },
    ...extension(
      'ext/messy',
      on('*'),
      `
      context.on('save', () => { throw new Error('hook'); });
      context.subscriptions.push(() => log.push('still released'), 7);`,
      'export function deactivate() { throw new Error("stuck"); }',
    ),
    ...extension('ext/good', on('*'), 'context.on("save", () => "good");'),
  });
  const { errors, ...seen } = result(
    dir,
    `
    const host = await start({ config: enable('bad', 'child', 'grandchild', 'syntax', 'odd', 'empty', 'nomain', 'messy', 'good'),
      commands: { own: () => 'own' } });
    const causes = [];
    for (let error = await host.executeCommand('deep').catch((thrown) => thrown); error; error = error.cause) {
      causes.push(error.extension ?? error.name);
    }
    const calls = [await host.executeCommand('own'), (await host.prepareCommand('own')).options,
      await outcome(host.executeCommand('bad.run')), await host.fire('save')];
    await host.dispose();
    return { causes, calls, log: log.filter((line) => !line.startsWith('load')), errors: errors.sort() };`,
  );
  expect(seen).toEqual({
    causes: ['grandchild', 'grandchild', 'child', 'bad', 'RangeError'],
    calls: ['own', {}, 'COMMAND_UNKNOWN unknown command "bad.run"', ['good']],
    log: ['released', 'still released'],
  });
  expect(errors).toEqual(
    [
      /^EXTENSION_ACTIVATE extension "bad" \(config\[0]\): it failed to activate: boom$/,
      /^EXTENSION_ACTIVATE extension "odd".*\[object Object]$/,
      /^EXTENSION_DEPENDENCY extension "child".*"bad", which failed: .*boom$/,
      /^EXTENSION_DEPENDENCY extension "grandchild".*"child", which failed: extension "bad".*boom$/,
      /^EXTENSION_DISPOSE extension "messy".*deactivate: stuck$/,
      /^EXTENSION_DISPOSE extension "messy".*a subscription must be a function/,
      /^EXTENSION_HOOK extension "messy".*"save" failed: hook$/,
      /^EXTENSION_LOAD extension "empty".*ext\/empty.mjs does not export a function "activate"$/,
      /^EXTENSION_LOAD extension "nomain".*ext\/nomain\/gone.js, does not exist$/,
      /^EXTENSION_LOAD extension "syntax"/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test('an extension that takes too long fails, and what it does later is undone', () => {
  const dir = project({
    ...extension(
      'ext/late',
      on('go'),
      `
      context.on('go', () => 'early');
      await context.api.gate;
      context.on('go', () => 'late');
      context.subscriptions.push(context.api.released);`,
      STOP('late'),
    ),
    ...extension('ext/hung', on('go'), 'log.push("must not run");', 'await new Promise(() => {});'),
    ...extension(
      'ext/patient',
      on('go'),
      'await sleep(1); await sleep(1);',
      'export const deactivate = () => new Promise(() => {});',
    ),
    ...extension('ext/blocker', on('go'), 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 250);'),
  });
  expect(
    program(
      dir,
      `
    let open, released;
    const done = new Promise((resolve) => { released = resolve; });
    const api = { gate: new Promise((resolve) => { open = resolve; }), released };
    const host = await start({ config: enable('late', 'hung', 'patient', 'blocker'), api, timeout: 200 });
    await host.fire('go');
    open();
    await done;
    const seen = { states: states(host), hooks: await host.fire('go'), log: log.filter((line) => !line.startsWith('load')) };
    await host.dispose();
    return { ...seen, errors: errors.sort() };`,
    )(),
  ).toEqual({
    states: { late: 'failed', hung: 'failed', patient: 'active', blocker: 'active' },
    hooks: [],
    log: ['stop late'],
    errors: [
      ['hung', 'load'],
      ['late', 'activate'],
      ['patient', 'deactivate'],
    ].map(([name, step]) => {
      return `EXTENSION_TIMEOUT extension "${name}" (config[0]): it did not ${step} within 200 ms`;
    }),
  });
});

test('the failure of a required extension is fatal', () => {
  const dir = project({
    ...extension('ext/first', on('*'), '', STOP('first')),
    ...extension('ext/eager', on('*'), 'await sleep(1); throw new Error("eager");'),
    ...extension('ext/guard', on('onCommand:push'), 'throw new Error("guard");'),
    ...extension('ext/veto', on('*'), 'context.on("onCommand:push", (force) => { if (force) throw new Error("no"); });'),
    ...extension('ext/background', on('onStartupFinished'), 'throw new Error("background");'),
  });
  const seen = program(
    dir,
    `
    const requiring = (name, value = '') => start({
      config: [...enable('first'), { extensions: { [name]: value, [name + ':required']: true } }],
      commands: { push: () => 'pushed' },
    });
    const missing = [await outcome(requiring('absent')), log.splice(0)];
    const eager = [await outcome(requiring('eager')), log.splice(0)];
    const disabled = await (await requiring('absent', '!')).executeCommand('push');
    const guarded = await requiring('guard');
    const lazy = [await outcome(guarded.executeCommand('push')), await outcome(guarded.fire('other')), await guarded.dispose()];
    const vetoed = await requiring('veto');
    const veto = [await outcome(vetoed.executeCommand('push', true)), await vetoed.executeCommand('push')];
    const strict = await start({ config: enable('absent'), onError(error) { throw error; } }).catch(brief);
    const host = await requiring('background');
    while (errors.length === 0) await sleep(1);
    return { missing, eager, disabled, lazy, veto, strict, errors, background: await outcome(host.executeCommand('push')) };`,
  )();
  const fatal = (name) => expect.stringMatching(new RegExp(`^EXTENSION_REQUIRED required extension "${name}"`));
  expect(seen).toEqual({
    missing: [fatal('absent'), []],
    eager: [fatal('eager'), ['load first', 'load eager', 'stop first']],
    disabled: 'pushed',
    lazy: [fatal('guard'), fatal('guard'), null],
    veto: [expect.stringMatching(/^EXTENSION_HOOK extension "veto"/), 'pushed'],
    strict: expect.stringMatching(/^EXTENSION_NOT_FOUND /),
    errors: [fatal('background')],
    background: fatal('background'),
  });
});

test('onStartupFinished comes once, after the start, and dispose waits for what is under way', () => {
  const dir = project({
    ...extension(
      'ext/idle',
      on('onStartupFinished'),
      'context.on("onStartupFinished", () => log.push("hook")); context.api?.();',
    ),
    ...extension('ext/slow', {}, 'context.api(); await sleep(20);', STOP('slow')),
    ...extension('ext/next', { ...declares('next'), extensionDependencies: ['slow'] }),
  });
  expect(
    program(
      dir,
      `
    const brisk = await start({ config: enable('idle') });
    await brisk.dispose();
    await sleep(5);
    let api;
    const signal = () => new Promise((resolve) => { api = resolve; });
    let started = signal();
    const host = await start({ config: enable('idle', 'slow', 'next'), api: () => api() });
    log.push('created');
    await started;
    await host.fire('onStartupFinished');
    started = signal();
    const command = outcome(host.executeCommand('next'));
    await started;
    await host.dispose();
    return { log, errors, command: await command, states: states(host) };`,
    )(),
  ).toEqual({
    log: ['created', 'load idle', 'hook', 'load slow', 'stop slow'],
    errors: [],
    command: expect.stringMatching(/^HOST_DISPOSED /),
    states: { idle: 'disposed', slow: 'disposed', next: 'inactive' },
  });
});

test('failures go to stderr by default, and an idle host lets the process end', () => {
  const dir = project({
    'app.cjs': `require("demandload/host")
      .createHost({ name: "100%s", version: "1.0.0", config: [{ extensions: { a: "a.js", b: "b.js" } }] });`,
    'a.js': 'exports.activate = () => { throw new Error("boom"); };',
    'b.js': 'exports.activate = () => console.log("b");',
  });
  expect(dir.node('app.cjs')).toMatchObject({
    status: 0,
    stdout: 'b\n',
    stderr: '100%s: extension "a" (config[0]): it failed to activate: boom\n',
  });
});
