// Bundles each entry point and each lazily loaded part into one file of dist/.
//   node build.mjs [BUNDLE...]    with no names: all bundles, the type declarations and the third-party notices
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { build, transform } from 'esbuild';
import { hideExceptionLines } from './scripts/exception-lines.mjs';

const ENTRY_POINTS = {
  'register.mjs': 'src/register.ts',
  'register.cjs': 'src/register.ts',
  'index.cjs': 'src/index.ts',
  'host.cjs': 'src/host/index.ts',
  'vitest.mjs': 'src/vitest/index.ts',
  'vitest.cjs': 'src/vitest/index.ts',
  'cli.cjs': 'src/cli/main.ts',
  'probe.mjs': 'src/cli/probe/main.ts',
  'helper.cjs': 'src/setup/helper/main.ts',
  'hooks.mjs': 'src/hooks/delegate/thread.ts',
};
const PARTS = {
  'runtime.cjs': 'src/setup/index.ts',
  'cold.cjs': 'src/run/cold/index.ts',
  'ahead.cjs': 'src/setup/ahead/index.ts',
  'prepare.cjs': 'src/setup/helper/prepare.ts',
  'compiler.cjs': 'src/compile/index.ts',
  'resolver.cjs': 'src/resolve/index.ts',
  'tsconfig.cjs': 'src/resolve/tsconfig/index.ts',
  'writer.cjs': 'src/cache/writer.ts',
  'delegate.cjs': 'src/hooks/delegate/index.ts',
  'survey.cjs': 'src/hooks/delegate/survey.ts',
  'trace.cjs': 'src/trace/index.ts',
  'dual.cjs': 'src/dual/index.ts',
  'archive.cjs': 'src/archive/index.ts',
  'mount.cjs': 'src/archive/mount.ts',
  'catalog.cjs': 'src/host/catalog/index.ts',
};
/** What a project needs to start from its shipped cache without demandload. Two parts have stand-ins that compile nothing. */
const STANDALONE = {
  ...Object.fromEntries(
    ['register.mjs', 'register.cjs', 'hooks.mjs', 'runtime.cjs', 'resolver.cjs', 'tsconfig.cjs', 'delegate.cjs', 'dual.cjs'].map(
      (name) => [`standalone/${name}`, ENTRY_POINTS[name] ?? PARTS[name]],
    ),
  ),
  'standalone/cold.cjs': 'src/setup/standalone/cold.ts',
  'standalone/compiler.cjs': 'src/setup/standalone/compiler.ts',
};
/** The globals that a part sees as they were at the start. */
const SHADOWED =
  'Array,Buffer,Error,JSON,Map,Math,Number,Object,Promise,RegExp,Set,String,SyntaxError,TypeError,Uint8Array,process';
const RULE = `\n${'-'.repeat(80)}\n`;
const BUILD_MARK = '0'.repeat(8) + 'DEMANDLOAD_BUILD';

process.chdir(import.meta.dirname);
const { dependencies, version } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const wanted = process.argv.slice(2);

/** An `import` of a built-in makes Node read every export of it, and `require` is open to other loaders' patches. */
const directBuiltins = {
  name: 'direct-builtins',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:/ }, ({ path: id, kind }) =>
      kind === 'require-call' ? undefined : { path: id, namespace: 'builtin' },
    );
    bundler.onLoad({ filter: /^/, namespace: 'builtin' }, ({ path: id }) => {
      const names = Object.keys(process.getBuiltinModule(id)).filter((name) => /^[a-z]\w*$/i.test(name) && name !== 'default');
      const named = names.map(
        (name) => `const $${name} = /* @__PURE__ */ (() => builtin.${name})(); export { $${name} as ${name} };`,
      );
      return {
        contents: `const builtin = /* @__PURE__ */ process.getBuiltinModule('${id}'); export default builtin;\n${named.join('\n')}`,
      };
    });
  },
};

/** Libraries that few starts call, each with the functions that are used of it. `default` is the library itself. */
const LATE_LIBRARIES = {
  'picomatch/posix.js': ['default'],
  'cjs-module-lexer': ['parse'],
  '../../../node_modules/cjs-module-lexer/lexer.js': ['parse'],
  'es-module-lexer': ['parse'],
  'js-tokens': ['default'],
};
const lateInputs = [];

/** Keeps each as a string until its first call. V8 passes over a string many times faster than over a function. */
const lateLibraries = {
  name: 'late-libraries',
  setup(bundler) {
    bundler.onResolve({ filter: /^/ }, ({ path: id, resolveDir }) =>
      id in LATE_LIBRARIES ? { path: id, namespace: 'late', pluginData: resolveDir } : undefined,
    );
    bundler.onLoad({ filter: /^/, namespace: 'late' }, async ({ path: id, pluginData: resolveDir }) => {
      const names = LATE_LIBRARIES[id];
      const stdin = { contents: `export { ${names} } from '${id}';`, resolveDir };
      const options = { bundle: true, write: false, metafile: true, minify: true, format: 'iife', globalName: 'library' };
      const { outputFiles, metafile } = await build({ stdin, ...options });
      lateInputs.push(...Object.keys(metafile.inputs));
      const text = `(function (${SHADOWED}) { "use strict"; ${outputFiles[0].text} return library; })`;
      const load = `getBuiltinModule('node:vm').runInThisContext(${JSON.stringify(text)}, __dirname + '/compiler.cjs')(${SHADOWED})`;
      const stubs = names.map(
        (name) => `const $${name} = (...args) => (library ??= load()).${name}(...args); export { $${name} as ${name} };`,
      );
      return { contents: `let library; const load = () => ${load};\n${stubs.join('\n')}` };
    });
  },
};

/** The runtime keeps the names of its source files, by which src/setup/ahead/bytecode.ts picks what to compile. */
async function minify(name, text) {
  const marked = name.endsWith('runtime.cjs') ? text.replace(/^\/\/ (?=(src|pure)\/\S+$)/gm, '//! ') : text;
  const format = name.endsWith('.mjs') ? 'esm' : 'cjs';
  // Node prints the whole line of an uncaught error.
  const { code } = await transform(marked, {
    minify: true,
    lineLimit: 500,
    legalComments: 'inline',
    format,
    target: 'node20.19',
  });
  return format === 'cjs' ? `"use strict";${code}` : code;
}

async function bundle([name, entry]) {
  const isModule = name.endsWith('.mjs');
  const isPart = path.basename(name) in PARTS;
  const isStandalone = name in STANDALONE;
  const { outputFiles, metafile } = await build({
    entryPoints: [entry],
    bundle: true,
    write: false,
    metafile: true,
    platform: 'node',
    target: 'node20.19',
    format: isModule ? 'esm' : 'cjs',
    external: [...Object.keys(dependencies), 'vitest', 'vite'],
    define: {
      __BUILD__: JSON.stringify(BUILD_MARK),
      __VERSION__: JSON.stringify(version),
      __STANDALONE__: String(isStandalone),
      __STANDALONE_PART__: String(isStandalone && isPart),
      // src/boot/parts.ts hands each part the function as it was before any tracer patched it.
      ...(isPart && { 'process.getBuiltinModule': 'getBuiltinModule' }),
      ...(!isModule && { 'import.meta.dirname': '__dirname' }),
    },
    // With this, a test can `require` a part.
    banner:
      isPart && !isStandalone ? { js: '"use strict"; var getBuiltinModule = getBuiltinModule ?? process.getBuiltinModule;' } : {},
    // A first run has no bytecode, and V8's time goes by the length of the text.
    ...(name === 'compiler.cjs' && { minifyWhitespace: true, minifySyntax: true, minifyIdentifiers: true }),
    ...(isStandalone && { minifySyntax: true }),
    plugins: [directBuiltins, ...(name === 'compiler.cjs' ? [lateLibraries] : [])],
    logLevel: 'warning',
  });
  const bundled = isStandalone ? await minify(name, outputFiles[0].text) : outputFiles[0].text;
  const text = isPart ? hideExceptionLines(bundled) : bundled;
  if (Buffer.byteLength(text) > text.length && isPart)
    throw new Error(`${name} must be ASCII: src/boot/parts.ts reads it as Latin-1`);
  return { name, text, inputs: [...Object.keys(metafile.inputs).filter((input) => !input.startsWith('late:')), ...lateInputs] };
}

function write(name, text) {
  const temporary = path.join('dist', `.${path.basename(name)}.${process.pid}`);
  fs.writeFileSync(temporary, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  fs.renameSync(temporary, path.join('dist', name));
}

function notices(bundles) {
  const packages = new Set(
    bundles.flatMap(({ inputs }) => inputs.flatMap((file) => file.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? [])),
  );
  return [...packages]
    .sort()
    .map((folder) => {
      const licence = fs.readdirSync(folder).find((file) => /^licen[sc]e/i.test(file));
      const { name, version, license } = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));
      return `${name} ${version} (${license})\n\n${licence ? fs.readFileSync(path.join(folder, licence), 'utf8') : ''}`;
    })
    .join(RULE);
}

const chosen = Object.entries({ ...ENTRY_POINTS, ...PARTS, ...STANDALONE }).filter(
  ([name]) => wanted.length === 0 || wanted.includes(path.parse(name).name),
);
const bundles = await Promise.all(chosen.map(bundle));
// The build's identity is part of every cache key, so a change to demandload itself invalidates the cache.
const identity = createHash('sha1')
  .update(JSON.stringify([dependencies, bundles.map(({ text }) => text)]))
  .digest('hex')
  .slice(0, BUILD_MARK.length);
fs.mkdirSync('dist/standalone', { recursive: true });
for (const { name, text } of bundles) {
  // A part's code cache is named by its last line, which must therefore differ between its two forms.
  const mark = name in STANDALONE ? identity.slice(-16) : identity.slice(0, 16);
  write(name, `${text.replaceAll(BUILD_MARK, identity)}// ${mark}\n`);
}
if (wanted.length === 0) {
  write('THIRD-PARTY-NOTICES.txt', notices(bundles));
  const carried = notices(bundles.filter(({ name }) => name in STANDALONE));
  write('standalone/LICENSES.txt', [`demandload ${version}\n\n${fs.readFileSync('LICENSE', 'utf8')}`, carried].join(RULE));
  (await import('./scripts/declarations.mjs')).writeDeclarations();
}
