import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { installedPackage } from '../support/installed.mjs';
import { project, ROOT } from '../support/project.mjs';

function withInstalled(files) {
  const program = project(files);
  fs.rmSync(program.path('node_modules/demandload'));
  return program.link('node_modules/demandload', path.join(installedPackage(), 'node_modules/demandload'));
}

test('the installed package defers a real package, and runs TypeScript', () => {
  const program = withInstalled({
    'main.mts': `import { chunk } from 'lodash-es'; import * as zip from 'lodash-es/zip.js'; import { isLoaded } from 'demandload';
      const size: number = 2; console.log(JSON.stringify(chunk([1, 2, 3], size)), isLoaded(zip));`,
  }).link('node_modules/lodash-es', path.join(ROOT, 'node_modules/lodash-es'));
  expect(program.output('main.mts', { env: { DEMANDLOAD_COLD: 'wait' } })).toBe('[[1,2],[3]] false');
});

test('it exports what it documents, to import and to require', () => {
  const program = withInstalled({
    'main.mjs': `import * as api from 'demandload'; import { createRequire } from 'node:module';
      console.log(Object.keys(createRequire(import.meta.url)('demandload')).sort().filter((name) => typeof api[name] === 'function').join());`,
  });
  expect(program.sameAsNode('main.mjs')).toBe(
    'deactivated,demand,disable,enable,formatBytes,isEnabled,isLoaded,loadDual,openArchive,registerTransform',
  );
});

test('its vitest plugin is the same to import and to require', () => {
  const program = withInstalled({
    'main.mjs': `import * as imported from 'demandload/vitest'; import { createRequire } from 'node:module';
      for (const api of [imported, createRequire(import.meta.url)('demandload/vitest')]) console.log(Object.keys(api).join(), api.demandload().name);`,
  });
  expect(program.node('main.mjs')).toMatchObject({ stdout: 'demandload,withPolicies demandload\n'.repeat(2), stderr: '' });
});

test('its declarations check programs that import it and that require it', () => {
  const program = withInstalled({
    'main.mts': `import { demand, enable } from 'demandload'; import { createHost } from 'demandload/host'; import 'demandload/register';
      const size: number = demand<{ size: number }>('./x.js', import.meta.url).size;
      export const host = createHost({ name: 'app', version: String(size) });
      // @ts-expect-error There is no such mode.
      enable({ mode: 'fast' });`,
    'main.cts': `import api = require('demandload'); import host = require('demandload/host'); import 'demandload/register';
      export const on: boolean = api.isEnabled(), made = host.createHost({ name: 'app', version: '1.0.0' });
      // @ts-expect-error There is no such mode.
      api.enable({ mode: 'fast' });`,
  }).link('node_modules/@types', path.join(ROOT, 'node_modules/@types'));
  const flags = ['--noEmit', '--strict', '--module', 'node16', '--types', 'node', '--lib', 'esnext', '--skipDefaultLibCheck'];
  const run = spawnSync(
    process.execPath,
    [path.join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags, 'main.mts', 'main.cts'],
    { cwd: program.dir, encoding: 'utf8' },
  );
  expect(run).toMatchObject({ stdout: '', status: 0 });
});
