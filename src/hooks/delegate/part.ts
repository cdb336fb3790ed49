import { loadPart } from '../../boot/parts.ts';

export function delegatePart(): typeof import('./index.ts') {
  return loadPart('delegate');
}
