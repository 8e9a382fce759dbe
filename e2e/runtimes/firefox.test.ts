import { describeSuiteInBrowser } from '../support/runtime.ts';

await describeSuiteInBrowser('firefox');
