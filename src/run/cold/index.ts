// The part 'cold': what a start does where the cache has no plan.
export { adaptToThisNode, findChangeInArchive, locatePackages } from '../shipped/slow-checks.ts';
export { ColdStart } from './cold-start.ts';
