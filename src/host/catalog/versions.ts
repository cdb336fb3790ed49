// The names that VS Code's tools give: `name-1.2.0.vsix` and `name-linux-x64-1.2.0.vsix` from vsce,
// `publisher.name-1.2.0@linux-x64.vsix` from a marketplace, and `publisher.name-1.2.0-linux-x64` for an installed folder.
import compare from 'semver/functions/compare.js';
import validVersion from 'semver/functions/valid.js';
import { realFs } from '../../node/fs.ts';

export interface VersionedName {
  /** `name` or `publisher.name`. */
  stem: string;
  version: string;
  platform: string | undefined;
}

const PLATFORM = '(?:win32|linux|alpine|darwin)-(?:x64|arm64|armhf|ia32)';
const VERSIONED = new RegExp(`^(.+?)(?:-(${PLATFORM}))?-(\\d+\\.\\d+\\.\\d+.*?)(?:[-@](${PLATFORM}|web)|[-@]universal)?$`);

export function parseVersionedName(name: string): VersionedName | undefined {
  const [, stem, before, version, after] = VERSIONED.exec(name) ?? [];
  return validVersion(version) ? { stem, version, platform: before ?? after } : undefined;
}

export function withoutPublisher(name: string): string {
  return name.slice(name.indexOf('.') + 1);
}

export function currentPlatform(): string {
  const system =
    process.platform === 'linux' && realFs.statSync('/etc/alpine-release', { throwIfNoEntry: false })
      ? 'alpine'
      : process.platform;
  return `${system}-${process.arch === 'arm' ? 'armhf' : process.arch}`;
}

/** Below zero if `first` is to be preferred: the newer, or of one version the build for this platform. */
export function byPreference(first: VersionedName, second: VersionedName): number {
  return compare(second.version, first.version) || Number(second.platform !== undefined) - Number(first.platform !== undefined);
}
