export { runGit } from './cli/run.ts';

export type { EditRequest, RunOptions } from './cli/core/options.ts';
