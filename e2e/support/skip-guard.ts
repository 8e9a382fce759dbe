// Fails a run in which a test was skipped that expected-skips.ts does not list. A skip could otherwise hide a fault.

import type { Plugin } from 'vitest/config';
import type { Reporter, TestCase, TestModule, TestSpecification, TestSuite, Vitest } from 'vitest/node';
import { EXPECTED_SKIPS } from './expected-skips.ts';

function namesOf(task: TestCase | TestSuite | TestModule): string[] {
  return task.type === 'module' ? [] : [...namesOf(task.parent), task.name];
}

function isExpected(task: TestCase | TestSuite): boolean {
  const around = namesOf(task.parent).join(' ');
  return EXPECTED_SKIPS.some(({ where, tests }) => where.test(around) && tests.includes(task.name));
}

/** A block without tests counts too: that is what `describe.todo` makes. */
function skippedIn({ children }: TestModule): (TestCase | TestSuite)[] {
  const empty = [...children.allSuites()].filter((suite) => !suite.children.size);
  return [...children.allTests('skipped'), ...empty];
}

function createReporter(vitest: Vitest): Reporter {
  let chosenByLine: string[] = [];
  return {
    onTestRunStart(specifications: readonly TestSpecification[]) {
      chosenByLine = specifications.flatMap(({ moduleId, testLines }) => (testLines?.length ? moduleId : []));
    },
    onTestRunEnd(modules, _, reason) {
      // A failed hook or an interruption skips tests too.
      if (reason !== 'passed') return;
      // So does choosing tests on the command line.
      const pattern = vitest.getGlobalTestNamePattern();
      const unexpected = modules
        .filter(({ moduleId }) => !chosenByLine.includes(moduleId))
        .flatMap(skippedIn)
        .filter((task) => !isExpected(task) && (!pattern || pattern.test(namesOf(task).join(' '))));
      if (!unexpected.length) return;
      vitest.logger.error('FAIL: these were skipped, and e2e/support/expected-skips.ts does not list them:');
      for (const task of unexpected) vitest.logger.error(`  ${task.module.relativeModuleId} > ${task.fullName}`);
      process.exitCode = 1;
    },
  };
}

/** A plugin, since `--reporter` replaces the reporters of the configuration. */
export const skipGuard: Plugin = {
  name: 'skip-guard',
  configureVitest: ({ vitest }) => void vitest.config.reporters.push(createReporter(vitest)),
};
