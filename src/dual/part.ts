import { loadPart } from '../boot/parts.ts';

export function dualPart(): typeof import('./index.ts') {
  return loadPart('dual');
}
