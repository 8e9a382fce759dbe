import type { Command } from '../core/command.ts';
import { catFile } from './cat-file.ts';
import { checkAttr } from './check-attr.ts';
import { checkRefFormat } from './check-ref-format.ts';
import { countObjects } from './count-objects.ts';
import { hashObject } from './hash-object.ts';
import { interpretTrailers } from './interpret-trailers.ts';
import { lsTree } from './ls-tree.ts';
import { mergeBase } from './merge-base.ts';
import { mergeFile } from './merge-file.ts';
import { mergeTree } from './merge-tree.ts';
import { revParse } from './rev-parse.ts';
import { updateIndex } from './update-index.ts';
import { variable } from './var.ts';
import { version } from './version.ts';
import { commitTree, writeTree } from './write-objects.ts';

export const PLUMBING_COMMANDS: Readonly<Record<string, Command>> = {
  'rev-parse': revParse,
  'merge-base': mergeBase,
  'cat-file': catFile,
  'hash-object': hashObject,
  'ls-tree': lsTree,
  'update-index': updateIndex,
  'write-tree': writeTree,
  'commit-tree': commitTree,
  'check-attr': checkAttr,
  'check-ref-format': checkRefFormat,
  var: variable,
  'merge-tree': mergeTree,
  'merge-file': mergeFile,
  'count-objects': countObjects,
  'interpret-trailers': interpretTrailers,
  version,
};
