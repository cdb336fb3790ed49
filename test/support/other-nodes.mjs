// Runs the tests with each of several Node versions as the one under test. Those that are not the running one come from npm.
//   node test/support/other-nodes.mjs [VERSION...] [--VITEST-OPTION...] [test/FILTER...]      by default 20, 22, 24 and 26
import { spawnSync } from 'node:child_process';
import { nodeBinary } from './node-binary.mjs';

const options = process.argv.slice(2).filter((argument) => argument.startsWith('--') || argument.startsWith('test/'));
const named = process.argv.slice(2).filter((argument) => !options.includes(argument));
const versions = named.length > 0 ? named : ['20', '22', '24', '26'];
const failed = versions.filter((version) => {
  console.log(`\nNode ${version}`);
  const env = { ...process.env, TEST_NODE: nodeBinary(version) };
  return (
    spawnSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...options], { env, stdio: 'inherit' }).status !== 0
  );
});
if (failed.length > 0) console.error(`Tests failed on Node ${failed.join(', ')}`);
process.exitCode = failed.length > 0 ? 1 : 0;
