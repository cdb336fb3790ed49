import os from 'node:os';
import path from 'node:path';
import fs from 'fs-extra';
import { globby } from 'globby';

const cwd = await fs.mkdtemp(path.join(os.tmpdir(), 'copy-'));
await fs.copy('.', cwd);
await fs.outputFile(path.join(cwd, '.gitignore'), '*.less\n');
console.log((await globby(['**', '!specs/a*'], { cwd, gitignore: true })).sort());
await fs.remove(cwd);
