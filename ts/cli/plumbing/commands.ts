import type { Command } from '../core/command.ts';
import { version } from './version.ts';

export const PLUMBING_COMMANDS: Readonly<Record<string, Command>> = { version };
