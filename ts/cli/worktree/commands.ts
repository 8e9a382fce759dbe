import type { Command } from '../core/command.ts';
import { clean } from './clean.ts';

export const WORKTREE_COMMANDS: Readonly<Record<string, Command>> = { clean };
