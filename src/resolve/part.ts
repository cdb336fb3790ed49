import { loadPart } from '../boot/parts.ts';

export function resolverPart(): typeof import('./index.ts') {
  return loadPart('resolver');
}
