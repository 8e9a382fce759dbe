import type { Command } from '../core/command.ts';
import { bisect } from './bisect.ts';
import { blame } from './blame.ts';
import { describe } from './describe.ts';
import { grep } from './grep.ts';

export const HISTORY_COMMANDS: Readonly<Record<string, Command>> = { blame, grep, describe, bisect };
