import type { Command } from '../core/command.ts';
import { diff } from './diff.ts';

export const DIFF_COMMANDS: Readonly<Record<string, Command>> = { diff };
