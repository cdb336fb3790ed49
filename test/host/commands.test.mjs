import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { declares, extension, program } from './support.mjs';

const wrapper = (name, wait, options) =>
  extension(
    `ext/${name}`,
    { activationEvents: ['onCommand:show'] },
    `
  await sleep(${wait});
  context.api[context.name] = context.wrapCommand('show', async (next, text) => '${name}(' + await next(text + '!') + ')',
    { options: ${options} });
  context.on('onCommand:show', (text) => log.push('${name} saw ' + text));`,
  );

test('wrappers and hooks apply in the order of the configuration, whichever activates first', () => {
  const dir = project({
    ...wrapper('inner', 20, '{ loud: { type: "boolean", short: "l" } }'),
    ...extension(
      'ext/blame',
      { contributes: { commands: [{ command: 'show', title: 'Show', options: { all: { type: 'boolean' } } }] } },
      'await sleep(10); context.registerCommand("show", (text) => text, { options: { rev: { type: "string" } } });',
    ),
    ...wrapper('outer', 0, '{}'),
    ...wrapper('clash', 0, '{ all: { type: "string" } }'),
  });
  expect(
    program(
      dir,
      `
    const api = {};
    const host = await start({ config: enable('inner', 'blame', 'outer', 'clash'), api });
    const before = Object.keys(host.commands()[0].options);
    const { options, ...info } = await host.prepareCommand('show');
    log.length = 0;
    const wrapped = await host.executeCommand('show', 'x');
    api.inner.dispose();
    return { before, info, options: Object.keys(options).sort(), wrapped, log: [...log],
      unwrapped: await host.executeCommand('show', 'y'), errors };`,
    )(),
  ).toEqual({
    before: ['all'],
    info: { command: 'show', title: 'Show', extension: 'blame', available: true },
    options: ['all', 'loud', 'rev'],
    wrapped: 'outer(inner(x!!))',
    log: ['inner saw x', 'outer saw x'],
    unwrapped: 'outer(y!)',
    errors: [expect.stringMatching(/^EXTENSION_ACTIVATE extension "clash".*the command "show" already has the option --all$/)],
  });
});

test('a command has one owner, and says why it cannot run', () => {
  const dir = project({
    ...extension(
      'ext/owner',
      declares('mine', 'forgotten', '__proto__'),
      `
      context.registerCommand('mine', () => { throw Object.assign(new Error('its own'), { code: 'OWN' }); });
      context.registerCommand('__proto__', () => 'odd name');
      const first = context.registerCommand('again', () => 1);
      first.dispose();
      context.registerCommand('again', () => 2);
      first.dispose();`,
    ),
    ...extension('ext/thief', { activationEvents: ['*'] }, 'context.registerCommand("mine", () => "stolen");'),
    ...extension('ext/sloppy', { activationEvents: ['*'] }, 'context.registerCommand("x");'),
    ...extension('ext/undeclared', { activationEvents: ['onCommand:quiet'] }, 'context.registerCommand("quiet", () => "ran");'),
    ...extension('ext/off', { activationEvents: ['onCommand:hinted'] }),
  });
  const { calls, errors } = program(
    dir,
    `
    const host = await start({ config: enable('owner', 'thief', 'sloppy', 'undeclared') });
    const calls = [];
    for (const id of ['mine', 'forgotten', '__proto__', 'again', 'quiet', 'hinted', 'toString', undefined]) {
      calls.push(await outcome(host.executeCommand(id)));
    }
    return { calls: [...calls, await host.fire('constructor')], errors };`,
  )();
  expect(calls).toEqual([
    'OWN its own',
    expect.stringMatching(/^COMMAND_UNAVAILABLE .*"owner".*declares the command but has not registered it$/),
    'odd name',
    2,
    'ran',
    expect.stringMatching(/^COMMAND_DISABLED .*: off =$/),
    'COMMAND_UNKNOWN unknown command "toString"',
    expect.stringMatching(/^HOST_ARGUMENT /),
    [],
  ]);
  expect(errors).toEqual([
    expect.stringMatching(/"thief".*the command "mine" already belongs to the extension "owner"$/),
    expect.stringMatching(/"sloppy".*registerCommand: expected a name and a function$/),
  ]);
});

test('an extension can run commands, its own too, while it activates and deactivates', () => {
  const dir = project({
    ...extension(
      'ext/caller',
      declares('own'),
      `
      context.registerCommand('own', () => 'own');
      log.push(await context.executeCommand('own'), await context.executeCommand('other', 'hello'));
      context.subscriptions.push(async () => log.push(await context.executeCommand('other', 'goodbye')));`,
    ),
    ...extension('ext/other', declares('other'), 'context.registerCommand("other", (text) => text);'),
    ...extension('ext/dependent', { activationEvents: ['onCommand:own'], extensionDependencies: ['caller'] }),
  });
  expect(
    program(
      dir,
      `
    const host = await start({ config: enable('caller', 'other', 'dependent'), timeout: Infinity });
    await host.executeCommand('own');
    await host.dispose();
    return { log, errors };`,
    )(),
  ).toEqual({ log: ['load caller', 'load other', 'own', 'hello', 'load dependent', 'goodbye'], errors: [] });
});
