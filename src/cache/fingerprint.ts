import { flags } from '../node/flags.ts';

/** The flags that change how modules are found, or what syntax they may have, without their `no-`. */
const PLAN_FLAGS = [
  '-C',
  '--conditions',
  '--addons',
  '--preserve-symlinks',
  '--preserve-symlinks-main',
  '--global-search-paths',
  '--experimental-transform-types',
  '--experimental-strip-types',
  '--strip-types',
  '--experimental-addon-modules',
  '--experimental-wasm-modules',
  '--experimental-sqlite',
  '--experimental-quic',
  '--permission',
  '--experimental-permission',
];

export const planFlags = flags.filter(({ 0: name }) =>
  PLAN_FLAGS.includes(name.startsWith('--no-') ? `--${name.slice(5)}` : name),
);

export const PLATFORM_FINGERPRINT = JSON.stringify([
  __BUILD__,
  process.version,
  process.platform,
  process.arch,
  process.versions.electron ?? process.versions.nw,
]);

/** Everything outside the program that plans and rewritten text depend on. */
export const FINGERPRINT = PLATFORM_FINGERPRINT + JSON.stringify(planFlags);
