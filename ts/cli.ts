export { runGit } from './cli/run.ts';

export type {
  CommandStart,
  EditRequest,
  HookRequest,
  RunOptions,
  ShellRequest,
  SignRequest,
} from './cli/core/options.ts';
