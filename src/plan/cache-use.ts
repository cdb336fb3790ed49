/**
 * What code may do with an entry of `require.cache` besides reading it: put another module or other exports in its place,
 * go on to its children, or delete it.
 */
export type CacheUse = 'writes' | 'walks' | 'removes';
