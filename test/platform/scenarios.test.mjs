import path from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE, project } from '../support/project.mjs';
import { SCENARIOS } from './scenarios.mjs';

test.each(Object.keys(SCENARIOS))(
  '%s',
  (name) => {
    const run = project().node([path.join(import.meta.dirname, 'scenarios.mjs'), PACKAGE, name], { timeout: 300_000 });
    expect(run).toMatchObject({ status: 0, stdout: 'passed\n', stderr: '' });
  },
  300_000,
);
