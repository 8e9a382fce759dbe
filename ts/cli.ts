export { runGit } from './cli/run.ts';

export type { CommandStart, EditRequest, RunOptions, SignRequest } from './cli/core/options.ts';
