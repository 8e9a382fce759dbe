import type { Oid } from '../../types.ts';
import type { Side } from './merge-nodes.ts';

/** Something that a merge did, or could not do, at a path. Git prints a line for each. */
export interface MergeEvent {
  /**
   * `merged`: the lines of a file were merged, well or not. `moved`: a new file followed its renamed directory. The
   * others are conflicts, named as git names them.
   */
  type:
    | 'merged'
    | 'moved'
    | 'content'
    | 'add/add'
    | 'submodule'
    | 'binary'
    | 'modify/delete'
    | 'rename/delete'
    | 'rename/rename'
    | 'rename involved in collision'
    | 'file/directory'
    | 'distinct types'
    | 'file location'
    | 'implicit dir rename'
    | 'directory rename split';
  /** The path that it is about, and then those that the file came from or went to. */
  paths: string[];
  /** What conflict markers call the two sides: first the one that changed or moved the file, or else ours. */
  labels: [string, string];
}

/** One merge of trees, or one commit, on the way of a call. */
export interface MergeStep {
  events: MergeEvent[];
  /** The commit that was made, if any. */
  id?: Oid;
  /** Whether `editMessage` gave that commit its message. */
  edited?: boolean;
}

export type NoteEvent = (type: MergeEvent['type'], paths: string[], side?: Side) => void;
