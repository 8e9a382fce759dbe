import type { Command } from '../core/command.ts';

export const BRANCHING_COMMANDS: Readonly<Record<string, Command>> = {};
