import fs from 'node:fs';
import Module from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { demandloadError } from '../base/errors.ts';
import { shared } from '../base/shared.ts';
import { readPolicy, type Policy } from '../config/policy.ts';
import { findProject } from '../config/project.ts';
import { chooseTwin } from './choose.ts';
import { asPackage, isVersion } from './declaration.ts';
import { explainPureFailure } from './explain.ts';
import { readManifest } from './packages.ts';
import type { Exports, LoadDualOptions } from './types.ts';

/** The loader puts its policy here while it is on. */
const loader = shared('policy', (): { current?: Policy } => ({}));

/** Returns the exports of the native twin or of the pure one, as the policy says. It needs no loader. */
export function loadDual<Twin = Exports>(options: LoadDualOptions<Twin>): Twin {
  const { from, native, pure, version, ...rest } = options ?? {};
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined) throw invalid(`has no option "${unknown}". Its options are from, native, pure and version`);
  const file = from instanceof URL || (typeof from === 'string' && from.startsWith('file:')) ? fileURLToPath(from) : from;
  if (typeof file !== 'string' || !path.isAbsolute(file)) throw invalid('needs "from": import.meta.url or __filename');
  if (typeof native !== 'string' || native === '') throw invalid('needs "native": a directory, a .node file or a package');
  if (typeof pure !== 'function' && (typeof pure !== 'string' || pure === ''))
    throw invalid('needs "pure": a file or a function');
  if (!isVersion(version)) throw invalid('needs "version" to be a number or a string');

  const directory = path.dirname(file);
  const declaration = {
    packageName: packageNameOf(directory),
    pure: typeof pure === 'string' ? path.resolve(directory, pure) : file,
    native: path.resolve(directory, native),
    ...asPackage(native),
    version,
  };
  const twin = chooseTwin(declaration, loader.current ?? readPolicy(findProject(applicationDirectory()), process.env));
  if (twin.native) return twin.native as Twin;
  try {
    return typeof pure === 'function' ? pure() : Module.createRequire(file)(declaration.pure);
  } catch (error) {
    throw explainPureFailure(error, declaration, twin.cause);
  }
}

function packageNameOf(directory: string): string | undefined {
  const parent = path.dirname(directory);
  const isTop = parent === directory || path.basename(parent) === 'node_modules';
  return readManifest(directory).name ?? (isTop ? undefined : packageNameOf(parent));
}

/** The folder of the entry file, else the working directory. */
function applicationDirectory(): string {
  try {
    const entry = process.argv[1];
    // Node makes the entry's path absolute. After --eval, argv[1] is an argument like any other.
    if (!path.isAbsolute(entry) || process.execArgv.some((flag) => /^(-e|-p|-pe|--eval|--print)(=|$)/.test(flag)))
      return process.cwd();
    return path.dirname(fs.realpathSync(Module.createRequire(entry).resolve(entry)));
  } catch {
    return process.cwd();
  }
}

function invalid(problem: string): Error {
  return demandloadError('ERR_DEMANDLOAD_ARGUMENT', `loadDual() ${problem}`);
}
