import type { FileSystem } from './file-system.ts';
import { joinRange, piecesIn } from './pieces.ts';
import { namesOf, Tree } from './tree.ts';

/** A file system in memory, with symlinks and modes. Several `Git` objects may share one. */
export function memoryFs(): FileSystem {
  const tree = new Tree<{ start: number; data: Uint8Array }[]>();
  return {
    synchronous: true,
    ...namesOf(tree),
    readFile: (path) => joinRange(tree.file(path).content, 0, Infinity),
    readRange: (path, position, length) =>
      joinRange(piecesIn(tree.file(path).content, position, length), position, length),
    writeFile: (path, data, { mode, exclusive } = {}) =>
      tree.writeFile(path, [{ start: 0, data }], data.length, mode, exclusive),
    append(path, data) {
      const file = tree.file(path);
      file.content.push({ start: file.size, data });
      file.size += data.length;
      file.mtimeNs = tree.now();
    },
  };
}
