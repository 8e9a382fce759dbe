import type { Command } from '../core/command.ts';
import { diffTree } from './diff-tree.ts';
import { formatPatch } from './format-patch.ts';
import { log } from './log.ts';
import { reflog } from './reflog.ts';
import { revList } from './rev-list.ts';
import { shortlog } from './shortlog.ts';
import { show } from './show.ts';

export const LOG_COMMANDS: Readonly<Record<string, Command>> = {
  log,
  show,
  shortlog,
  'format-patch': formatPatch,
  reflog,
  'rev-list': revList,
  'diff-tree': diffTree,
};
