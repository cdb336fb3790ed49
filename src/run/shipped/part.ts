import { loadPart } from '../../boot/parts.ts';

export function shippedChecksPart(): typeof import('./slow-checks.ts') {
  return loadPart('cold');
}
