// Some of the packages would call home, so the audit runs in network and process namespaces with nothing else in them.
import { spawnSync } from 'node:child_process';

const ISOLATED = 'AUDIT_ISOLATED';
const UNSHARE = ['--map-root-user', '--net', '--pid', '--fork', '--kill-child', '--mount-proc'];
const inside = (...command) => [...UNSHARE, 'sh', '-c', 'ip link set lo up && exec "$@"', '--', ...command];

/** These open no connection when they are loaded and their exports are read. All are development dependencies too. */
export const OFFLINE = [
  '@opentelemetry/api',
  '@opentelemetry/instrumentation',
  '@opentelemetry/sdk-trace-node',
  'axios',
  'dayjs',
  'dayjs/plugin/utc.js',
  'esbuild',
  'express',
  'form-data',
  'fs-extra',
  'iconv-lite',
  'lodash-es',
  'magic-string',
  'meriyah',
  'picomatch',
  'pirates',
  'prom-client',
  'proxyquire',
  'qs',
  'sinon',
  'zod',
];

export const isIsolated = () => process.env[ISOLATED] === '1';
export const canIsolate = () => spawnSync('unshare', inside('true')).status === 0;

/** Runs this command again inside the namespaces, and returns its exit code. */
export function rerunIsolated() {
  const env = { ...process.env, [ISOLATED]: '1' };
  return spawnSync('unshare', inside(process.execPath, ...process.argv.slice(1)), { stdio: 'inherit', env }).status ?? 2;
}
