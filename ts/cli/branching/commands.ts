import type { Command } from '../core/command.ts';
import { am } from './am.ts';
import { checkout } from './checkout.ts';
import { cherryPick } from './cherry-pick.ts';
import { merge } from './merge.ts';
import { rebase } from './rebase.ts';
import { revert } from './revert.ts';
import { switchCommand } from './switch.ts';

export const BRANCHING_COMMANDS: Readonly<Record<string, Command>> = {
  switch: switchCommand,
  checkout,
  merge,
  rebase,
  'cherry-pick': cherryPick,
  revert,
  am,
};
