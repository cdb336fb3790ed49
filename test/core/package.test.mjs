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
  expect(program.output('main.mts')).toBe('[[1,2],[3]] false');
});

test('it exports what it documents, to import and to require', () => {
  const program = withInstalled({
    'main.mjs': `import * as api from 'demandload'; import { createRequire } from 'node:module';
      console.log(Object.keys(createRequire(import.meta.url)('demandload')).sort().filter((name) => typeof api[name] === 'function').join());`,
  });
  expect(program.sameAsNode('main.mjs')).toBe('deactivated,demand,disable,enable,formatBytes,isEnabled,isLoaded,loadDual,openArchive,registerTransform');
});

test('its declarations check a program that uses it', () => {
  const program = withInstalled({
    'main.mts': `import { demand, enable } from 'demandload'; import { createHost } from 'demandload/host'; import 'demandload/register';
      const size: number = demand<{ size: number }>('./x.js', import.meta.url).size;
      export const host = createHost({ name: 'app', version: String(size) });
      // @ts-expect-error There is no such mode.
      enable({ mode: 'fast' });`,
  }).link('node_modules/@types', path.join(ROOT, 'node_modules/@types'));
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--types', 'node', '--lib', 'esnext', '--skipDefaultLibCheck'];
  const run = spawnSync(process.execPath, [path.join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags, 'main.mts'], { cwd: program.dir, encoding: 'utf8' });
  expect(run).toMatchObject({ stdout: '', status: 0 });
});
