import { portableBackends } from '../../support/backends.ts';
import { describeFailure, loadSuite, runTest } from '../../support/suite.ts';

const loaded = loadSuite(import.meta.glob('../../suite/*.suite.ts'));

Object.assign(window, {
  async runTest(name: string, backend: string, bridgeUrl: string) {
    await loaded;
    return runTest(name, portableBackends[backend]!, bridgeUrl).then(() => null, describeFailure);
  },
});
