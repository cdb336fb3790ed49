import { failure, optionsOf, type Place, type Request } from './call.ts';

export function refuseWrite(request: Request): never {
  throw failure(request, 'EROFS');
}

/** Programs make sure of a folder this way before they know whether they will write to it. */
export function mkdir(request: Request, { entry }: Place): void {
  if (entry?.kind === 'directory' && optionsOf(request).recursive) return;
  throw failure(request, entry ? 'EEXIST' : 'EROFS');
}

export function rm(request: Request, { entry, problem }: Place): void {
  if (problem === 'ENOENT' && optionsOf(request).force) return;
  throw failure(request, entry ? 'EROFS' : (problem ?? 'ENOENT'));
}
