import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// Workers bypass vitest's transform, so tests load the compiled package, exactly as users do.
export default defineConfig({
  resolve: { alias: { rowcall: fileURLToPath(new URL('dist/engine/index.js', import.meta.url)) } },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/spark/live/**'],
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
