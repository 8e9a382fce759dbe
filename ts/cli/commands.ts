import { BRANCHING_COMMANDS } from './branching/commands.ts';
import type { Command } from './core/command.ts';
import { DIFF_COMMANDS } from './diff/commands.ts';
import { HISTORY_COMMANDS } from './history/commands.ts';
import { LOG_COMMANDS } from './log/commands.ts';
import { PLUMBING_COMMANDS } from './plumbing/commands.ts';
import { REF_COMMANDS } from './refs/commands.ts';
import { REMOTE_COMMANDS } from './remote/commands.ts';
import { UPKEEP_COMMANDS } from './upkeep/commands.ts';
import { WORKTREE_COMMANDS } from './worktree/commands.ts';

/** In the order in which `git help` and the manual list them. */
export const COMMANDS: Readonly<Record<string, Command>> = {
  ...WORKTREE_COMMANDS,
  ...DIFF_COMMANDS,
  ...LOG_COMMANDS,
  ...HISTORY_COMMANDS,
  ...BRANCHING_COMMANDS,
  ...REF_COMMANDS,
  ...REMOTE_COMMANDS,
  ...UPKEEP_COMMANDS,
  ...PLUMBING_COMMANDS,
};
