import { loadPart } from '../../boot/parts.ts';

export function catalogPart(): typeof import('./index.ts') {
  return loadPart('catalog');
}
