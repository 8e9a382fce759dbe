export { runGit } from './cli/run.ts';

export type { CommandStart, EditRequest, RunOptions } from './cli/core/options.ts';
