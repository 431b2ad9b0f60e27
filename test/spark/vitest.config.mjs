import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.mjs';

// The tests that need Java and Python. One Spark runs at a time.
export default defineConfig({
  ...base,
  test: {
    ...base.test,
    include: ['test/spark/live/**/*.test.ts'],
    exclude: [],
    fileParallelism: false,
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});
