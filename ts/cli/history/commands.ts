import type { Command } from '../core/command.ts';
import { describe } from './describe.ts';

export const HISTORY_COMMANDS: Readonly<Record<string, Command>> = {
  describe,
};
