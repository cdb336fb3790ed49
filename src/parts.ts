import Module from 'node:module';
import vm from 'node:vm';
import { readBytes } from './node/fs.ts';
import { shared } from './shared.ts';

/** The bundles of dist/ that are loaded only when needed. */
interface Parts {
  runtime: typeof import('./runtime.ts');
  compiler: typeof import('./compiler.ts');
  resolver: typeof import('./resolve/index.ts');
  writer: typeof import('./cache/writer.ts');
  delegate: typeof import('./delegate/index.ts');
  trace: typeof import('./trace/index.ts');
  dual: typeof import('./dual/index.ts');
  archive: typeof import('./archive/index.ts');
  mount: typeof import('./archive/mount.ts');
}

const loaded = shared('parts', (): Partial<Parts> => ({}));

/** Loads a part once per thread, out of sight of `require.cache` and of other loaders. */
export function loadPart<Name extends keyof Parts>(name: Name): Parts[Name] {
  return (loaded[name] ??= runPart(name) as Parts[Name]);
}

function runPart(name: string): unknown {
  const filename = `${import.meta.dirname}/${name}.cjs`;
  const script = new vm.Script(`(function (module, exports, require, __dirname) {${readBytes(filename).toString()}\n})`, { filename });
  const module = { exports: {} };
  const require = (id: string): unknown => process.getBuiltinModule(id) ?? Module.createRequire(filename)(id);
  script.runInThisContext()(module, module.exports, require, import.meta.dirname);
  return module.exports;
}
