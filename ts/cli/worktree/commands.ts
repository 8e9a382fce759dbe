import type { Command } from '../core/command.ts';
import { stash } from '../stash/stash.ts';
import { add } from './add.ts';
import { apply } from './apply.ts';
import { checkIgnore } from './check-ignore.ts';
import { clean } from './clean.ts';
import { commit } from './commit.ts';
import { init } from './init.ts';
import { lsFiles } from './ls-files.ts';
import { mv } from './mv.ts';
import { reset } from './reset.ts';
import { restore } from './restore.ts';
import { rm } from './rm.ts';
import { sparseCheckout } from './sparse-checkout.ts';
import { status } from './status.ts';

export const WORKTREE_COMMANDS: Readonly<Record<string, Command>> = {
  init,
  status,
  add,
  rm,
  mv,
  restore,
  reset,
  clean,
  commit,
  stash,
  apply,
  'sparse-checkout': sparseCheckout,
  'ls-files': lsFiles,
  'check-ignore': checkIgnore,
};
