import { loadPart } from '../../boot/parts.ts';

export function coldPart(): typeof import('./index.ts') {
  return loadPart('cold');
}
