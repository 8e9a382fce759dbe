import type { Command } from '../core/command.ts';
import { bisect } from './bisect.ts';
import { blame } from './blame.ts';
import { cherry } from './cherry.ts';
import { describe } from './describe.ts';
import { grep } from './grep.ts';
import { nameRev } from './name-rev.ts';

export const HISTORY_COMMANDS: Readonly<Record<string, Command>> = {
  blame,
  grep,
  describe,
  'name-rev': nameRev,
  cherry,
  bisect,
};
