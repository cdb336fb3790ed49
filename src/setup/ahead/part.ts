import { loadPart } from '../../boot/parts.ts';

export function aheadPart(): typeof import('./index.ts') {
  return loadPart('ahead');
}
