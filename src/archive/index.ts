export { extractAddon } from './addons.ts';
export { formatBytes } from './format-bytes.ts';
export { serveFsCall } from './fs/serve.ts';
export { entryKind, readEntry, readEntryLink } from './modules.ts';
export { type Archive, type ArchiveEntry, openArchive } from './open.ts';
