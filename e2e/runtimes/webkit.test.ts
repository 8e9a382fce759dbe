import { describeSuiteInBrowser } from '../support/runtime.ts';

await describeSuiteInBrowser('webkit');
