// `node --watch` restarts for the files that the program reports. A deferred one may never be loaded, and so not be reported.

export function isWatched(): boolean {
  return process.env.WATCH_REPORT_DEPENDENCIES !== undefined;
}

export function reportToWatcher(files: string[]): void {
  process.send?.({ 'watch:require': files });
}
