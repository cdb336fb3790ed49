// The private parts of Node that the linker cannot do without. A later version may drop any of them.
import vm from 'node:vm';
import { Loader } from './loader.ts';

/** The name of one that this Node lacks. */
export function missingInternal(): string | undefined {
  const holders: [name: string, holder: object | undefined, keys: string[]][] = [
    ['Module', Loader, ['_cache', '_extensions', '_load', '_findPath', '_nodeModulePaths', 'wrap', 'wrapper']],
    ['Module', Loader, ['_resolveFilename', '_resolveLookupPaths', 'globalPaths']],
    ['Module.prototype', Loader.prototype, ['require', 'load', '_compile']],
    ['Module._extensions', Loader._extensions, ['.js', '.json']],
    ['process', process, ['moduleLoadList', '_fatalException']],
    ['vm.constants', vm.constants, ['USE_MAIN_CONTEXT_DEFAULT_LOADER']],
  ];
  for (const [name, holder = {}, keys] of holders) {
    const key = keys.find((wanted) => !Reflect.get(holder, wanted));
    if (key !== undefined) return `${name}${key.startsWith('.') ? `['${key}']` : `.${key}`}`;
  }
  return undefined;
}
