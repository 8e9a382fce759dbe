import type { Command } from '../core/command.ts';
import { branch } from './branch.ts';
import { forEachRef } from './for-each-ref.ts';
import { notes } from './notes.ts';
import { showRef } from './show-ref.ts';
import { symbolicRef } from './symbolic-ref.ts';
import { tag } from './tag.ts';
import { updateRef } from './update-ref.ts';

export const REF_COMMANDS: Readonly<Record<string, Command>> = {
  branch,
  tag,
  notes,
  'for-each-ref': forEachRef,
  'show-ref': showRef,
  'symbolic-ref': symbolicRef,
  'update-ref': updateRef,
};
