import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.mjs';

// The examples of docs/streams.md that need other packages and real servers.
export default defineConfig({
  ...base,
  test: {
    ...base.test,
    include: ['test/services/*.test.ts'],
    exclude: [],
    globalSetup: 'test/services/install.mjs',
    hookTimeout: 120_000,
  },
});
