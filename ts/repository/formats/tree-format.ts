// The bytes of a tree object.

import { GitError } from '../../errors.ts';
import { compareNames, concatBytes, decodeText, encodeText } from '../../text.ts';
import type { ObjectFormat, Oid } from '../../types.ts';

/** One name in a tree. */
export interface TreeEntry {
  name: string;
  /** `0o100644` a file, `0o100755` an executable, `0o120000` a symlink, `0o040000` a directory, `0o160000` a submodule. */
  mode: number;
  /** Follows from the mode. A submodule is a `commit`. */
  type: 'blob' | 'tree' | 'commit';
  id: Oid;
}

export type TreeFields = Omit<TreeEntry, 'type'>;

export const FILE_MODE: number = 0o100644;
export const SYMLINK_MODE: number = 0o120000;
export const TREE_MODE: number = 0o040000;
export const GITLINK_MODE: number = 0o160000;
export const MODES: readonly number[] = [FILE_MODE, 0o100755, SYMLINK_MODE, GITLINK_MODE, TREE_MODE];

export function typeOfMode(mode: number): TreeEntry['type'] {
  const kind = mode & 0o170000;
  return kind === TREE_MODE ? 'tree' : kind === GITLINK_MODE ? 'commit' : 'blob';
}

/** Modes are as they are stored, which in old trees may be none of `MODES`. */
export function parseTree(data: Uint8Array, format: ObjectFormat): TreeEntry[] {
  const idSize = format === 'sha1' ? 20 : 32;
  const entries: TreeEntry[] = [];
  for (let at = 0; at < data.length;) {
    const end = data.indexOf(0, at);
    const [, digits, name] = /^([0-7]+) (.+)$/s.exec(decodeText(data.subarray(at, end))) ?? [];
    at = end + 1 + idSize;
    if (end < 0 || !name || at > data.length) throw new GitError('corrupt', 'the tree is malformed');
    const mode = parseInt(digits!, 8);
    const id = Array.from(data.subarray(end + 1, at), (byte) => byte.toString(16).padStart(2, '0')).join('');
    entries.push({ name, mode, type: typeOfMode(mode), id });
  }
  return entries;
}

export function formatTree(entries: readonly TreeFields[]): Uint8Array {
  const key = ({ name, mode }: TreeFields): string => (mode === TREE_MODE ? `${name}/` : name);
  return concatBytes(
    entries
      .toSorted((a, b) => compareNames(key(a), key(b)))
      .flatMap(({ name, mode, id }) => [
        encodeText(`${mode.toString(8)} ${name}\0`),
        Uint8Array.from(id.match(/../g)!, (pair) => parseInt(pair, 16)),
      ]),
  );
}
