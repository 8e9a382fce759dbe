import type { Command } from '../core/command.ts';

export const HISTORY_COMMANDS: Readonly<Record<string, Command>> = {};
