import { concatBytes } from '../text.ts';
import type { FileSystem } from './file-system.ts';
import { Tree } from './tree.ts';

/** A piece of a file. Files are lists of them, so that a growing pack is never copied. */
interface Piece {
  start: number;
  data: Uint8Array;
}

function readPieces(pieces: readonly Piece[], position: number, length: number): Uint8Array {
  let first = 0;
  for (let beyond = pieces.length; beyond - first > 1;) {
    const middle = (first + beyond) >> 1;
    if (pieces[middle]!.start <= position) first = middle;
    else beyond = middle;
  }
  const parts: Uint8Array[] = [];
  for (let at = first; at < pieces.length && pieces[at]!.start < position + length; at++) {
    const { start, data } = pieces[at]!;
    parts.push(data.subarray(Math.max(position - start, 0), position + length - start));
  }
  return parts.length === 1 ? parts[0]! : concatBytes(parts);
}

/** A file system in memory, with symlinks and modes. Several `Git` objects may share one. */
export function memoryFs(): FileSystem {
  const tree = new Tree<Piece[]>();
  return {
    synchronous: true,
    stat: (path) => tree.stat(path),
    readdir: (path) => tree.readdir(path),
    readlink: (path) => tree.readlink(path),
    mkdir: (path) => tree.mkdir(path),
    rmdir: (path) => tree.rmdir(path),
    unlink: (path) => tree.unlink(path),
    rename: (from, to) => tree.rename(from, to),
    symlink: (target, path) => tree.symlink(target, path),
    readFile: (path) => readPieces(tree.file(path).content, 0, Infinity),
    readRange: (path, position, length) => readPieces(tree.file(path).content, position, length),
    writeFile: (path, data, { mode, exclusive } = {}) =>
      tree.writeFile(path, [{ start: 0, data }], data.length, mode, exclusive),
    append(path, data) {
      const file = tree.file(path);
      file.content.push({ start: file.size, data });
      file.size += data.length;
      file.mtimeNs = tree.now();
    },
    chmod(path, mode) {
      tree.existing(path, true).node.mode = mode & 0o777;
    },
  };
}
