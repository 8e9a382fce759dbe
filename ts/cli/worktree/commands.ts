import type { Command } from '../core/command.ts';
import { add } from './add.ts';
import { clean } from './clean.ts';
import { commit } from './commit.ts';
import { init } from './init.ts';
import { status } from './status.ts';

export const WORKTREE_COMMANDS: Readonly<Record<string, Command>> = { init, status, add, clean, commit };
