const ARCHIVE_NAME = /\.(?:zip|vsix|asar)$/i;
const ARCHIVE_COMPONENT = /\.(?:zip|vsix|asar)[\\/]/i;

/** Whether a file of this name is entered like a directory. Its content decides the format. */
export function isArchiveName(name: string): boolean {
  return ARCHIVE_NAME.test(name);
}

/** Looks at the text alone: the component may still turn out to be a plain directory. */
export function mayBeInArchive(path: string): boolean {
  return ARCHIVE_COMPONENT.test(path);
}
