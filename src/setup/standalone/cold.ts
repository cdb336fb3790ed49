// The part 'cold' of a standalone folder.
export { adaptToThisNode, locatePackages } from '../../run/shipped/slow-checks.ts';
export { Fallback } from './fallback.ts';
