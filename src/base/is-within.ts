import path from 'node:path';

export function isWithin(place: string, file: string): boolean {
  return file === place || file.startsWith(place + path.sep);
}
