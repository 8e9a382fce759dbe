import { GitError, messageOf } from '../errors.ts';
import { attempt } from './awaitable.ts';
import { codeOf } from './errors.ts';
import type { Awaitable, FileSystem } from './file-system.ts';

/** The same file system, failing with `io` and the original as the cause. */
export function guarded(fs: FileSystem): FileSystem {
  return new Proxy({} as FileSystem, {
    get(_, name: keyof FileSystem) {
      const member: unknown = Reflect.get(fs, name);
      if (typeof member !== 'function') return member;
      return (...args: unknown[]) =>
        attempt(
          () => member.apply(fs, args) as Awaitable<unknown>,
          (cause) => {
            const path = String(args[name === 'symlink' ? 1 : 0]);
            const code = codeOf(cause);
            // EIO alone says nothing of what went wrong.
            const words = `${name} failed on '${path}': ${code && code !== 'EIO' ? code : messageOf(cause)}`;
            throw new GitError('io', words, { paths: [path], cause });
          },
        );
    },
  });
}
