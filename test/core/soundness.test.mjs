import path from 'node:path';
import { expect, test } from 'vitest';
import { testCases } from '../support/cases.mjs';
import { PACKAGE, project, ROOT } from '../support/project.mjs';

testCases('soundness.txt');

test('chunk from lodash-es runs fewer than 30 modules', () => {
  const program = project({ 'main.mjs': "import { chunk } from 'lodash-es'; chunk([1, 2], 1);" });
  program.link('node_modules/lodash-es', path.join(ROOT, 'node_modules/lodash-es'));
  const { modules } = JSON.parse(program.node([path.join(PACKAGE, 'dist/cli.cjs'), 'report', '-T', 'json', 'main.mjs']).stdout);
  expect(modules.length).toBeGreaterThan(600);
  expect(modules.filter(({ status }) => status !== 'never').length).toBeLessThan(30);
});
