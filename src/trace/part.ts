import { loadPart } from '../boot/parts.ts';

export function tracePart(): typeof import('./index.ts') {
  return loadPart('trace');
}
