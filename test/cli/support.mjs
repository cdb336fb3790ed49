import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { installedPackage } from '../support/installed.mjs';
import { cleanEnvironment, NODE, project } from '../support/project.mjs';

/** A project that uses the package as `npm install` leaves it, with ways to call its command. */
export function installedProject(files) {
  const self = project(files);
  const modules = path.join(installedPackage(), 'node_modules');
  const bin = path.join(modules, '.bin', 'demandload');
  fs.unlinkSync(self.path('node_modules/demandload'));
  self.link('node_modules/demandload', path.join(modules, 'demandload'));
  return Object.assign(self, {
    bin,
    cli: (args, options) => self.node([bin, ...args], options),
    /** Runs a command with `-T json`, expects this exit code, and returns what it printed. */
    json([command, ...args], { status = 0, ...options } = {}) {
      const run = self.cli([command, '-T', 'json', ...args], options);
      expect(run.status, run.stdout + run.stderr).toBe(status);
      return JSON.parse(run.stdout);
    },
    /** Starts the command, and waits until the program has written to `stream`. */
    async start(args, stream) {
      const child = spawn(NODE, [bin, ...args], { cwd: self.dir, env: cleanEnvironment() });
      onTestFinished(() => child.kill());
      const output = { stdout: '', stderr: '' };
      for (const name of Object.keys(output))
        child[name].on('data', (chunk) => {
          output[name] += chunk;
        });
      const ended = once(child, 'close').then(([status, signal]) => ({ status, signal, ...output }));
      await Promise.race([once(child[stream], 'data'), ended]);
      return { child, ended };
    },
    /** What the command writes to a terminal. */
    onTerminal(args, env) {
      const line = [NODE, bin, ...args].map((word) => `'${word}'`).join(' ');
      const environment = cleanEnvironment({ TERM: 'xterm', NO_COLOR: '', ...env });
      return spawnSync('script', ['-qec', line, '/dev/null'], { cwd: self.dir, env: environment, encoding: 'utf8' }).stdout;
    },
  });
}

/** Keeps a module busy for so many milliseconds, with nothing that counts as an effect. */
export const busy = (ms) => `for (const end = Date.now() + ${ms + 1}; Date.now() < end;);`;

/** One module of each kind that a report tells apart. */
export const SAMPLE = {
  'package.json': { name: 'sample', type: 'module' },
  'main.js': [
    "import { unused } from './never.js';",
    "import { greet } from 'greeter';",
    "import { flag } from './patch.js';",
    'console.log(greet(process.argv[2]));',
    "if (process.argv[2] === 'all') console.log(unused, flag);",
    "await import('./late.js');",
  ].join('\n'),
  'never.js': 'export const unused = 1;',
  'patch.js': `export const flag = 1;\n${busy(20)}\nglobalThis.patched = true;`,
  'late.js': 'export default 1;',
  'node_modules/greeter/package.json': { name: 'greeter', main: 'index.js' },
  'node_modules/greeter/index.js': [
    "const words = require('./words.js');",
    "const rare = require('./rare.js');",
    'const hello = words.hello;',
    'exports.greet = (name) => (name ? `${hello} ${name}` : rare.text);',
  ].join('\n'),
  'node_modules/greeter/words.js': `${busy(30)}\nexports.hello = 'hello';`,
  'node_modules/greeter/rare.js': "exports.text = 'nobody';",
};

/** File names that would be markup in a page, or commands to a terminal. */
export const HOSTILE_NAMES = [
  '<img src=x onerror="document.title=1">&amp;.cjs',
  '\x1b[31mred\x07\n\u009b\u202e.cjs',
  "<!--<script>'{path}.cjs",
];
export const HOSTILE = {
  ...Object.fromEntries(HOSTILE_NAMES.map((name) => [name, `${busy(2)} globalThis.touched = 1;`])),
  'main.cjs': HOSTILE_NAMES.map((name, index) => `const module${index} = require(${JSON.stringify(`./${name}`)});`).join('\n'),
};
export const CONTROL = /[^\P{Cc}\n]|\p{Bidi_Control}/u;
