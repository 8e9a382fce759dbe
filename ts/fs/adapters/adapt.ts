import { GitError } from '../../errors.ts';
import { after, attempt } from '../awaitable.ts';
import { codeOf } from '../errors.ts';
import type { FileSystem } from '../file-system.ts';
import { missingSteps } from '../forward.ts';
import { realPath } from '../links.ts';
import { fromNodeFs } from './node.ts';
import type { NodeFsLike } from './node-like.ts';
import { fromPromises } from './node-promises.ts';

/** memfs makes no directory inside a symlink to one. */
function followingLinks(fs: FileSystem): FileSystem {
  const mkdir = fs.mkdir.bind(fs);
  fs.mkdir = (path) =>
    attempt(
      () => mkdir(path),
      (error) => {
        if (codeOf(error) !== 'ENOTDIR') throw error;
        return after(realPath(fs, path), mkdir);
      },
    );
  return fs;
}

/** Takes whatever `createGit` accepts as `fs`. */
export function toFileSystem(given: FileSystem | NodeFsLike): FileSystem {
  if ('lstatSync' in given) return followingLinks(fromNodeFs(given));
  if ('promises' in given) return followingLinks(fromPromises(given.promises));
  if ('lstat' in given) return followingLinks(fromPromises(given, true));
  const missing = missingSteps(given, 'stat', 'rename');
  if (missing.length) {
    throw new GitError(
      'invalid-argument',
      `fs is neither like node:fs nor a FileSystem: it lacks ${missing.join(', ')}`,
    );
  }
  return given;
}
