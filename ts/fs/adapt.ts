import { GitError } from '../errors.ts';
import type { FileSystem } from './file-system.ts';
import { fromNodeFs, type NodeFsLike } from './node.ts';

const REQUIRED: readonly (keyof FileSystem)[] = [
  'stat',
  'readdir',
  'readFile',
  'writeFile',
  'mkdir',
  'rmdir',
  'unlink',
  'rename',
];

/** Takes whatever `createGit` accepts as `fs`. */
export function toFileSystem(given: FileSystem | NodeFsLike): FileSystem {
  if ('lstatSync' in given) return fromNodeFs(given);
  if ('lstat' in given) {
    throw new GitError(
      'invalid-argument',
      "fs looks like Node's, but lacks its synchronous methods; pass node:fs itself",
    );
  }
  const missing = REQUIRED.filter((method) => typeof given[method] !== 'function');
  if (missing.length) {
    throw new GitError(
      'invalid-argument',
      `fs is neither like node:fs nor a FileSystem: it lacks ${missing.join(', ')}`,
    );
  }
  return given;
}
