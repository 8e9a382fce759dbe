import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['ts/**/*.test.ts', 'e2e/**/*.test.ts'],
    // Generous: these only turn a hang into a failure. Speed is the benchmark's business.
    testTimeout: 120_000,
    hookTimeout: 600_000,
    maxWorkers: 2,
    reporters: ['dot'],
    // The built package is loaded by Node itself, as a user's program would load it.
    server: { deps: { external: [/\/dist\//] } },
  },
});
