import { findTool } from '../support/browser.ts';
import { describeSuiteIn } from '../support/runtime.ts';

await describeSuiteIn('node26', findTool('node26'), []);
