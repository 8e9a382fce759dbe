import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';
import { skipGuard } from './e2e/support/skip-guard.ts';

const isLong = ({ moduleId }: TestSpecification): boolean =>
  /\/(runtimes|storage)\/|package|current-git/.test(moduleId);

/** So that no core is idle while the last file runs. */
class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return files.toSorted((a, b) => Number(isLong(b)) - Number(isLong(a)) || a.moduleId.localeCompare(b.moduleId));
  }
}

export default defineConfig({
  plugins: [skipGuard],
  test: {
    include: ['ts/**/*.test.ts', 'e2e/**/*.test.ts'],
    // Generous: these only turn a hang into a failure. Speed is the benchmark's business.
    testTimeout: 120_000,
    hookTimeout: 600_000,
    maxWorkers: 2,
    sequence: { sequencer: LongestFirst },
    reporters: ['dot'],
    // The built package is loaded by Node itself, as a user's program would load it.
    server: { deps: { external: [/\/dist\//] } },
  },
});
