import { loadPart } from '../boot/parts.ts';

export function archivePart(): typeof import('./index.ts') {
  return loadPart('archive');
}
