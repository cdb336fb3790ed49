// The part 'resolver': resolution for requests that no plan holds, and the slow half of cache validation.
export { Disk } from './disk.ts';
export { resolveImport, urlOfFile } from './import.ts';
export { compareContents } from './probes.ts';
export { resolveRequire } from './require.ts';
