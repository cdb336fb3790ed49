import fs from 'node:fs';
import { expect, test } from 'vitest';
import { needs } from '../support/tools.mjs';
import { installedProject } from './support.mjs';

test.each(['zip', 'asar'])('pack writes a %s that runs, with the same bytes after the folder has been used', (format) => {
  const app = installedProject({
    'app/package.json': { main: 'main.mjs' },
    'app/main.mjs': "import word from 'word'; console.log(word);",
    'app/node_modules/word/index.js': "module.exports = 'packed';",
  });
  expect(app.cli(['pack', 'app', `first.${format}`])).toMatchObject({ status: 0, stdout: expect.stringContaining('5 entries') });
  expect(app.cli(['run', `first.${format}`])).toMatchObject({ status: 0, stdout: 'packed\n' });
  app.lazy('app/main.mjs');
  fs.utimesSync(app.path('app/main.mjs'), 1, 1);
  app.cli(['pack', 'app', `second.${format}`]);
  expect(app.cli(['ls', `second.${format}`, '-T', 'compact']).stdout).toBe(
    'main.mjs\nnode_modules\nnode_modules/word\nnode_modules/word/index.js\npackage.json\n',
  );
  expect(fs.readFileSync(app.path(`second.${format}`)).equals(fs.readFileSync(app.path(`first.${format}`)))).toBe(true);
});

test('ls gives raw bytes to a pipe, and escapes to a terminal', (context) => {
  needs(context, 'terminal');
  const app = installedProject({ 'app/dir/file': '12345', 'bad.zip': 'no archive' }).link('app/link', 'dir/file');
  const name = Buffer.from('x\xff\x1b[2J\xc3\xa9', 'latin1');
  fs.writeFileSync(Buffer.concat([Buffer.from(app.path('app/')), name]), '');
  app.cli(['pack', 'app', 'app.zip']);
  const { stdout } = app.cli(['ls', 'app.zip'], { encoding: 'latin1' });
  expect(stdout.replace(/ +/g, ' ')).toMatch(/^755 0 dir\/\n644 5 dir\/file\n\d+ \d+ link -> dir\/file\n644 0 /);
  expect(stdout).toContain(` ${name.toString('latin1')}\n`);
  expect(app.onTerminal(['ls', 'app.zip'])).toContain(' x\\xff\\x1b[2Jé\r\n');
  expect(app.cli(['ls', 'bad.zip'])).toMatchObject({ status: 1, stderr: expect.stringMatching(/^demandload: .*bad\.zip.*\n$/) });
  expect(app.cli(['pack', 'app', 'app.tar']).status).toBe(2);
});
