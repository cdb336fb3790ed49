// The part 'cold' of a standalone folder.
export { adaptToThisNode } from '../../run/shipped/slow-checks.ts';
export { Fallback } from './fallback.ts';
