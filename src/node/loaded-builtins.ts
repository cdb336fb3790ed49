const { moduleLoadList = [] } = process as typeof process & { moduleLoadList?: string[] };

/** Whether anything has loaded one of Node's own modules, such as `fs` or `internal/fs/promises`. Asking loads nothing. */
export function hasLoaded(name: string): boolean {
  return moduleLoadList.includes(`NativeModule ${name}`);
}

/** Changes whenever Node loads more of itself. */
export function countLoaded(): number {
  return moduleLoadList.length;
}
