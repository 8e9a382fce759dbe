import type { Command } from '../core/command.ts';
import { archive } from './archive.ts';
import { fsck } from './fsck.ts';
import { gc } from './gc.ts';
import { updateServerInfo } from './update-server-info.ts';
import { worktree } from './worktree.ts';

export const UPKEEP_COMMANDS: Readonly<Record<string, Command>> = {
  worktree,
  archive,
  gc,
  fsck,
  'update-server-info': updateServerInfo,
};
