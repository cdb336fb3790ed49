import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { cleanEnvironment, NODE, project, ROOT } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

/** The commands of the manual's console block, each with the output shown under it. */
function transcript() {
  const [, block] = /```console\n(.*?)```/s.exec(fs.readFileSync(path.join(ROOT, 'docs/extension-host.md'), 'utf8'));
  return block
    .split(/^\$ /m)
    .slice(1)
    .map((step) => step.split(/\n(.*)/s));
}

test('the example runs as the manual shows', (context) => {
  needs(context, 'cc');
  const dir = project();
  fs.cpSync(path.join(ROOT, 'fixtures/example-cli'), dir.dir, { recursive: true, filter: (file) => !file.endsWith('user.ini') });
  for (const name of ['eslint', 'lodash-es', '@electron']) {
    dir.link(`node_modules/${name}`, path.join(ROOT, 'node_modules', name));
  }
  // The addon is for every Node, and the Node under test may have come without its headers.
  execFileSync(process.execPath, ['build.mjs'], { cwd: dir.dir });
  const steps = transcript();
  expect(steps.length).toBeGreaterThan(5);
  for (const [command, output] of steps) {
    const env = cleanEnvironment({ NODE, DEMANDLOAD_POLICY: '', DEMANDLOAD_CACHE: dir.path('.cache') });
    const run = spawnSync('sh', ['-c', `${command.replace(/\bnode /, '"$NODE" ')} 2>&1`], {
      cwd: dir.dir,
      env,
      encoding: 'utf8',
    });
    expect(run.stdout, command).toBe(output);
  }
});
