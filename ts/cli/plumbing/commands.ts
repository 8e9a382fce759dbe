import type { Command } from '../core/command.ts';
import { catFile } from './cat-file.ts';
import { hashObject } from './hash-object.ts';
import { lsTree } from './ls-tree.ts';
import { mergeBase } from './merge-base.ts';
import { revParse } from './rev-parse.ts';
import { version } from './version.ts';

export const PLUMBING_COMMANDS: Readonly<Record<string, Command>> = {
  'rev-parse': revParse,
  'merge-base': mergeBase,
  'cat-file': catFile,
  'hash-object': hashObject,
  'ls-tree': lsTree,
  version,
};
