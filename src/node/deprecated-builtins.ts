import vm from 'node:vm';
import { Loader, nodeLoader, type CommonModule } from './loader.ts';

/** As it loads, such a built-in warns unless the nearest frame outside Node is in a node_modules. */
export function warnsByCaller(request: string): boolean {
  return request === 'punycode' || request === 'node:punycode';
}

/** Loads it from a frame that has the requirer's name, where demandload's own would be the nearest. */
export function loadAsRequirer(request: string, parent: CommonModule): unknown {
  const call = vm.compileFunction('return load()', ['load'], { filename: parent.filename });
  return call(nodeLoader.load.bind(Loader, request, parent));
}
