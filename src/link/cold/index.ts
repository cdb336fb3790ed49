// The part 'cold': what a start does where the cache has no plan.
export { ColdStart } from './cold-start.ts';
