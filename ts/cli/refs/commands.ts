import type { Command } from '../core/command.ts';
import { branch } from './branch.ts';
import { forEachRef } from './for-each-ref.ts';
import { tag } from './tag.ts';

export const REF_COMMANDS: Readonly<Record<string, Command>> = {
  branch,
  tag,
  'for-each-ref': forEachRef,
};
