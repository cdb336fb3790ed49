import { loadPart } from '../../boot/parts.ts';

export function standaloneColdPart(): typeof import('./cold.ts') {
  return loadPart('cold');
}
