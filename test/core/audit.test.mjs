import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, inject, test } from 'vitest';
import { auditPackage } from '../../scripts/audit/checks.mjs';
import { OFFLINE } from '../../scripts/audit/isolation.mjs';
import { verdictOf } from '../../scripts/audit/verdict.mjs';
import { Workspace } from '../../scripts/audit/workspace.mjs';
import { NODE, PACKAGE, project, ROOT } from '../support/project.mjs';

const workspace = new Workspace(fs.mkdtempSync(path.join(inject('scratch'), 'audit-')), {
  modules: path.join(ROOT, 'node_modules'),
  node: NODE,
  demandload: PACKAGE,
});

test.for(OFFLINE)('%s has the exports and the effects that it has under plain Node', (specifier) => {
  const { outcome, faults } = verdictOf(auditPackage(workspace, specifier, { isQuick: true, others: OFFLINE }));
  expect({ outcome, faults }).toEqual({ outcome: 'passed', faults: [] });
});

test('the audit finds an effect that a loader loses', () => {
  const program = project({
    'node_modules/kit/package.json': { name: 'kit' },
    'node_modules/kit/index.js': 'globalThis.patched = true;',
    'lossy/dist/register.mjs': "Object.defineProperty(Object.prototype, 'patched', { set() {} });",
    'lossy/dist/cli.cjs': 'audit.end();',
  });
  const [dir, modules, demandload] = ['work', 'node_modules', 'lossy'].map((name) => program.path(name));
  const lossy = new Workspace(dir, { modules, node: NODE, demandload });
  expect(verdictOf(auditPackage(lossy, 'kit', { isQuick: true, others: [] })).faults).toEqual([
    expect.stringMatching(/^unused.cjs, first of \d: globalThis > patched \| plain: added: boolean true \| demandload: nothing$/),
  ]);
});

test('without namespaces, the audit refuses a package that is not known to stay off the network', () => {
  const { dir } = project({ 'node_modules/kit/package.json': { name: 'kit' } });
  const command = [path.join(ROOT, 'scripts/audit/run.mjs'), '--folder', dir, 'kit'];
  const { status, stderr } = spawnSync(process.execPath, command, { env: { PATH: dir }, encoding: 'utf8' });
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining('needs network namespaces') });
});
