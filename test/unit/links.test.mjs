import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { deadLinks } from '../../scripts/links.mjs';

test.each([
  ['[a](docs/page.md)', true],
  ['[a](docs/page.md#with-no-loader-loaddual)', true],
  ['[a](docs/)', true],
  ['[a](#top)', true],
  ['[a](https://example.com/none)', true],
  ['`[a](none.md)`', true],
  ['[a](docs/page.md#none)', false],
  ['[a](docs/Page.md)', false],
  ['[a](../test)', false],
  ['![a](none.png)', false],
  ['| a |\n|---|\n| [a](none.md) |', false],
])('the links of %j are alive: %s', (text, isAlive) => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-links-'));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  fs.mkdirSync(path.join(folder, 'docs'));
  fs.writeFileSync(path.join(folder, 'docs/page.md'), '## With no loader: `loadDual`\n[back](../README.md#top)');
  fs.writeFileSync(path.join(folder, 'README.md'), `# Top\n\n${text}\n`);
  expect(deadLinks(folder)).toHaveLength(isAlive ? 0 : 1);
});
