import fs from 'node:fs';
import { expect } from 'vitest';
import { zip as packZip } from '../archive/tools.mjs';

/** The files of an extension in a folder. `activate` is the body of that function, and `more` the rest of the module. */
export function extension(folder, manifest = {}, activate = '', more = '') {
  const name = folder.split('/').at(-1);
  return {
    [`${folder}/package.json`]: { name, main: 'main.mjs', ...manifest },
    [`${folder}/main.mjs`]: `log.push('load ${name}');\nexport async function activate(context) { ${activate} }\n${more}`,
  };
}

export function declares(...commands) {
  return { contributes: { commands: commands.map((command) => ({ command, title: `Runs ${command}` })) } };
}

export function zip(dir, folder, archive) {
  packZip(dir, folder, archive);
  fs.rmSync(dir.path(folder), { recursive: true });
}

const PRELUDE = `
import { createHost } from 'demandload/host';
globalThis.log = [];
globalThis.sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));
const errors = [];
const brief = (error) => error.code?.replace('ERR_DEMANDLOAD_', '') + ' ' + error.message;
const outcome = (promise) => promise.catch(brief);
const states = (host) => Object.fromEntries(host.list().map(({ name, state }) => [name, state]));
const enable = (...names) => [{ extensions: Object.fromEntries(names.map((name) => [name, ''])) }];
const start = (options) => createHost({
  name: 'app', version: '1.4.0', config: ['app.ini'], searchPath: ['ext'],
  onError: (error) => errors.push(brief(error)), ...options,
});
`;

/** Writes a program, and returns a function that runs it and gives what it returned, with the project's folder cut out. */
export function program(dir, body) {
  dir.write({ 'app.mjs': `${PRELUDE}console.log(JSON.stringify(await (async () => {${body}})()));` });
  return ({ registered = false, env } = {}) => {
    const run = dir[registered ? 'lazy' : 'node']('app.mjs', {
      env: { DEMANDLOAD_CACHE: dir.path('.cache'), HOME: dir.path('home'), ...env },
    });
    expect(run).toMatchObject({ status: 0, stderr: '' });
    return JSON.parse(run.stdout.replaceAll(`${dir.dir}/`, '').replaceAll(dir.dir, '.'));
  };
}

/** Expects the same result cold, warm, and with `--import demandload/register`. */
export function result(dir, body) {
  const run = program(dir, body);
  const cold = run();
  expect(run()).toEqual(cold);
  expect(run({ registered: true })).toEqual(cold);
  return cold;
}
