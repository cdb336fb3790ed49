const INSTALLED = /^.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)[\\/]/s;

/** The innermost package in a node_modules that holds a path or URL. `folder` ends with a separator. */
export function installedPackageOf(file: string): { name: string; folder: string } | undefined {
  const match = INSTALLED.exec(file);
  return match ? { name: match[1].replace('\\', '/'), folder: match[0] } : undefined;
}
