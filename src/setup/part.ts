import { loadPart } from '../boot/parts.ts';

export function runtimePart(): typeof import('./index.ts') {
  return loadPart('runtime');
}
