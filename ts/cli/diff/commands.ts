import type { Command } from '../core/command.ts';
import { diff } from './diff.ts';
import { diffFiles, diffIndex } from './for-scripts.ts';

export const DIFF_COMMANDS: Readonly<Record<string, Command>> = {
  diff,
  'diff-index': diffIndex,
  'diff-files': diffFiles,
};
