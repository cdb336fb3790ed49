/* global document */
import { expect, onTestFinished, test } from 'vitest';
import { needs } from '../support/tools.mjs';
import { openBrowser } from './browser.mjs';
import { HOSTILE, HOSTILE_NAMES, installedProject, SAMPLE } from './support.mjs';

const visibleModules = () =>
  [...document.querySelectorAll('#modules tbody tr')]
    .filter((row) => row.checkVisibility())
    .map((row) => row.cells[1].textContent);

test('the page works in Chromium, from one file, and names stay text', async (context) => {
  needs(context, 'chromium');
  const app = installedProject({ ...SAMPLE, ...HOSTILE });
  const report = app.json(['report', '--html', 'sample.html', 'main.js', 'you']);
  const browser = await openBrowser();
  onTestFinished(() => browser.close());
  await browser.visit(app.path('sample.html'));
  expect(browser.requests()).toEqual([expect.stringMatching(/sample\.html$/)]);
  expect(await browser.evaluate(visibleModules)).toEqual(report.modules.map((row) => row.path));

  const measureBars = () =>
    Object.fromEntries(
      [...document.querySelectorAll('.bar')].map((bar) => [bar.dataset.path, bar.getBoundingClientRect().toJSON()]),
    );
  const bars = await browser.evaluate(measureBars);
  const [outer, inner] = [bars['main.js'], bars['node_modules/greeter/words.js']];
  expect(Object.keys(bars)).toHaveLength(report.totals.run);
  expect(inner.left).toBeGreaterThanOrEqual(outer.left);
  expect(inner.right).toBeLessThanOrEqual(outer.right + 1);
  expect(inner.top).toBeGreaterThan(outer.bottom);
  await browser.evaluate(() => Object.assign(document.querySelector('#zoom'), { value: 2 }).dispatchEvent(new Event('input')));
  expect((await browser.evaluate(measureBars))['main.js'].width / outer.width).toBeCloseTo(4, 0);

  await browser.type('#search', 'GREETER never');
  expect(await browser.evaluate(visibleModules)).toEqual(['node_modules/greeter/rare.js']);
  await browser.evaluate(() => document.querySelector('.bar[data-path="patch.js"]').click());
  expect(await browser.evaluate(visibleModules)).toEqual(['patch.js']);
  await browser.type('#search', ' ');
  await browser.evaluate(() => document.querySelectorAll('#modules th')[5].click());
  expect((await browser.evaluate(visibleModules))[0]).toBe(report.modules.toSorted((a, b) => b.totalMs - a.totalMs)[0].path);
  await browser.evaluate(() =>
    Object.assign(document.querySelector('#status'), { value: 'never' }).dispatchEvent(new Event('input')),
  );
  expect((await browser.evaluate(visibleModules)).sort()).toEqual(['never.js', 'node_modules/greeter/rare.js']);
  expect(browser.errors()).toEqual([]);

  expect(app.cli(['report', '--html', 'hostile.html', 'main.cjs', '</title><b>']).status).toBe(0);
  await browser.visit(app.path('hostile.html'));
  const shown = ['main.cjs', HOSTILE_NAMES[0], '\\x1b[31mred\\x07\\n\\u009b\\u202e.cjs', HOSTILE_NAMES[2]];
  expect(await browser.evaluate(visibleModules)).toEqual(shown);
  expect(Object.keys(await browser.evaluate(measureBars))).toEqual(shown);
  expect(await browser.evaluate(() => [document.title, document.images.length, document.scripts.length])).toEqual([
    "Start-up of main.cjs '</title><b>'",
    0,
    1,
  ]);
  expect(browser.errors()).toEqual([]);
});
