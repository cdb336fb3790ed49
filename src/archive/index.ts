export { extractAddon } from './addons.ts';
export { formatBytes } from './format-bytes.ts';
export { serveFsCall } from './fs/serve.ts';
export { entryRange, entrySummary } from './in-place.ts';
export { entryKind, readEntry, readEntryLink } from './modules.ts';
export { type Archive, type ArchiveEntry, openArchive } from './open.ts';
