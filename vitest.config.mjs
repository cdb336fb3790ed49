import os from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  // For the unit tests, which import the source. In dist/, build.mjs defines these.
  define: {
    __BUILD__: JSON.stringify('0'.repeat(24)),
    __VERSION__: JSON.stringify('0.0.0'),
    __STANDALONE__: 'false',
    __STANDALONE_PART__: 'false',
  },
  test: {
    include: ['test/**/*.test.mjs'],
    globalSetup: 'test/support/global-setup.mjs',
    // A test waits for the processes that it starts, so no core need be kept free for vitest.
    maxWorkers: os.availableParallelism(),
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
});
