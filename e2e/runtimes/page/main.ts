import { loadSuite, runTest, type Request } from '../../support/suite.ts';
import { browserBackends } from './backends.ts';

const loaded = loadSuite(import.meta.glob('../../suite/*.suite.ts'));

Object.assign(window, {
  async runTest(request: Request) {
    await loaded;
    return runTest(request, browserBackends);
  },
});
