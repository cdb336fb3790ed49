import path from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, project } from '../support/project.mjs';
import { CASES, FILES } from '../unit/resolve-cases.mjs';

const COMPARE = `
  import { createRequire } from 'node:module';
  const require = createRequire(import.meta.url);
  // A part is handed this when demandload loads it.
  globalThis.getBuiltinModule = process.getBuiltinModule;
  const { Disk, resolveImport, resolveRequire } = require(${JSON.stringify(path.join(ROOT, 'dist/resolver.cjs'))});
  const parent = { url: import.meta.url, file: import.meta.filename };
  let warnings;
  process.emitWarning = (message, type, code) => warnings.push({ type, code, message });
  async function outcome(resolve) {
    const disk = new Disk();
    warnings = disk.warnings;
    let result;
    try {
      result = await resolve({ disk, searchPath: [] });
    } catch (error) {
      // For a broken package.json, the require of Node 20 throws the error of JSON.parse.
      result = error.code ?? (error instanceof SyntaxError && 'ERR_INVALID_PACKAGE_CONFIG');
    }
    // Node gives DEP0155 once for a subpath, so not again for the require.
    const isRepeat = ({ code, message }) => code === 'DEP0155' && !message.includes('imported from');
    return [result, ...new Set(warnings.filter((warning) => !isRepeat(warning)).map((warning) => JSON.stringify(warning)))];
  }
  const [node, ours] = [{}, {}];
  for (const specifier of ${JSON.stringify(CASES.map(([specifier]) => specifier))}) {
    node[specifier] = [
      await outcome(() => import(specifier).then(() => import.meta.resolve(specifier))),
      await outcome(() => require.resolve(specifier)),
    ];
    ours[specifier] = [
      await outcome((search) => resolveImport(search, specifier, parent).url),
      await outcome((search) => resolveRequire(search, specifier, parent.file)),
    ];
  }
  console.log(JSON.stringify({ node, ours }));`;

test('the resolver gives the results, error codes and warnings of the Node that runs it', () => {
  const { stdout, stderr } = project({ ...FILES, 'app/compare.mjs': COMPARE }).node('app/compare.mjs');
  expect(stderr).toBe('');
  const { node, ours } = JSON.parse(stdout);
  expect(ours).toEqual(node);
});

test('its warnings are given on a warm start too, but not for a require that does not happen', () => {
  const app = project({
    ...FILES,
    'app/warns.mjs': `import 'no-main'; import './warns.cjs'; await import('short-main');`,
    'app/warns.cjs': `require('wrong-main'); if (process.env.NEVER) require('mapped/lib//a'); if (!process.env.NEVER) require('mapped/double');`,
  });
  const warningsOf = ({ stderr }) => [...new Set(stderr.match(/\[DEP\d+\].*/g))].sort();
  const expected = warningsOf(app.node('app/warns.mjs'));
  expect(expected).toHaveLength(4);
  for (const cache of ['cold', 'warm']) expect(warningsOf(app.lazy('app/warns.mjs')), cache).toEqual(expected);
});
