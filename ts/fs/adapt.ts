import { GitError } from '../errors.ts';
import type { FileSystem } from './file-system.ts';
import { missingSteps } from './forward.ts';
import { fromNodeFs } from './node.ts';
import type { NodeFsLike } from './node-like.ts';
import { fromPromises } from './node-promises.ts';

/** Takes whatever `createGit` accepts as `fs`. */
export function toFileSystem(given: FileSystem | NodeFsLike): FileSystem {
  if ('lstatSync' in given) return fromNodeFs(given);
  if ('promises' in given) return fromPromises(given.promises);
  if ('lstat' in given) return fromPromises(given);
  const missing = missingSteps(given, 'stat');
  if (missing.length) {
    throw new GitError(
      'invalid-argument',
      `fs is neither like node:fs nor a FileSystem: it lacks ${missing.join(', ')}`,
    );
  }
  return given;
}
