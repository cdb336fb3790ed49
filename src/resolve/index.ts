// The part 'resolver': resolution for requests that no plan holds, and the slow half of cache validation.
export { Disk } from './disk.ts';
export { urlOfFile } from '../base/urls.ts';
export { resolveImport } from './import.ts';
export { compareContents } from '../cache/probes.ts';
export { resolveRequire } from './require.ts';
