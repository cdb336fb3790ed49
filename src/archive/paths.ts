import { shared } from '../base/shared.ts';

const EXTENSIONS = ['.zip', '.vsix', '.asar'];

/** The path of a program that is an archive without an archive's name, as text and as bytes. */
export const executableArchive = shared('executable archive', (): string[] => []);

/** Whether a file of this name is entered like a directory. Its content decides the format. */
export function isArchiveName(name: string): boolean {
  return EXTENSIONS.includes(name.slice(name.lastIndexOf('.')).toLowerCase()) || executableArchive.includes(name);
}

/** Looks at the text alone: the component may still turn out to be a plain directory. */
export function mayBeInArchive(path: string): boolean {
  const lower = path.toLowerCase();
  return (
    EXTENSIONS.some((extension) => lower.includes(`${extension}/`) || lower.includes(`${extension}\\`)) ||
    executableArchive.some((archive) => path.startsWith(`${archive}/`))
  );
}
