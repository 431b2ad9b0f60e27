import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// Workers bypass vitest's transform, so tests load the compiled package, exactly as users do.
export default defineConfig({
  resolve: { alias: { rowcall: fileURLToPath(new URL('dist/index.mjs', import.meta.url)) } },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/spark/live/**', 'test/services/**', '**/node_modules/**'],
    server: { deps: { external: [/\/dist\//] } },
    // Most tests wait on workers and child processes, so two files at a time fit even on two cores.
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
