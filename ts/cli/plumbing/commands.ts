import type { Command } from '../core/command.ts';
import { catFile } from './cat-file.ts';
import { countObjects } from './count-objects.ts';
import { hashObject } from './hash-object.ts';
import { interpretTrailers } from './interpret-trailers.ts';
import { lsTree } from './ls-tree.ts';
import { mergeBase } from './merge-base.ts';
import { mergeFile } from './merge-file.ts';
import { revParse } from './rev-parse.ts';
import { updateIndex } from './update-index.ts';
import { version } from './version.ts';

export const PLUMBING_COMMANDS: Readonly<Record<string, Command>> = {
  'rev-parse': revParse,
  'merge-base': mergeBase,
  'cat-file': catFile,
  'hash-object': hashObject,
  'ls-tree': lsTree,
  'update-index': updateIndex,
  'merge-file': mergeFile,
  'count-objects': countObjects,
  'interpret-trailers': interpretTrailers,
  version,
};
