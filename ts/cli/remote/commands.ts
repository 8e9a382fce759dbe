import type { Command } from '../core/command.ts';

export const REMOTE_COMMANDS: Readonly<Record<string, Command>> = {};
