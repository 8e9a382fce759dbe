import { describeSuite } from '../support/runtime.ts';
import { runTest } from '../support/suite.ts';
import { serverBackends } from './server-backends.ts';

await describeSuite('node', (request) => runTest(request, serverBackends));
