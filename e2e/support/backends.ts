// The kinds of storage that the portable suite runs on, as far as every runtime has them.

import { memoryFs, type FileSystem, type Git, type GitOptions } from 'libgit2-wasm';
import { appAdapter, TRAITS, withCallbacks } from './app-adapters.ts';
import { toFileSystem } from '../../ts/fs/adapters/adapt.ts';

export interface Backend {
  create(): GitOptions['fs'] | Promise<GitOptions['fs']>;
  /** The git program sees the same files, so nothing needs mirroring. */
  onDisk?: boolean;
  /** It has no symlinks, no modes and no names that are not UTF-8. */
  plain?: boolean;
  /** Names that it cannot hold, though it is not plain. */
  refuses?: RegExp;
  /** Each turn is stored whole or not at all. */
  atomic?: boolean;
  /** The storage that `create` made last, as another tab would open it. */
  reopen?(): Promise<FileSystem>;
  destroy?(): Promise<unknown>;
  /** A Git on that storage in a real worker. Without this, "worker" means a message port within one thread. */
  inWorker?(options: GitOptions, asyncify: boolean): Promise<Git>;
  /** Calls `before` ahead of each write to what lies beneath the storage, until the returned function is called. */
  interceptWrites?(before: () => void): () => void;
}

/** The same storage, answering every call with a promise. */
export function asynchronous(inner: FileSystem): FileSystem {
  return new Proxy(inner, {
    get(target: any, name) {
      if (name === 'synchronous') return false;
      if (typeof target[name] !== 'function') return target[name];
      return name === 'cwd' ? () => target.cwd() : async (...args: unknown[]) => target[name](...args);
    },
  });
}

/** The same storage with no inodes, as OPFS and most users' own file systems are. */
function withoutInodes(inner: FileSystem): FileSystem {
  const stat = async (path: string) => {
    const found = await inner.stat(path);
    return found && { ...found, ino: undefined };
  };
  return new Proxy(asynchronous(inner), { get: (target: any, name) => (name === 'stat' ? stat : target[name]) });
}

export const portableBackends: Record<string, Backend> = {
  memory: { create: () => memoryFs() },
  asynchronous: { create: () => withoutInodes(memoryFs()) },
  'app-vault': { create: () => appAdapter(memoryFs(), TRAITS.vault), plain: true },
  'app-container': { create: () => withCallbacks(appAdapter(memoryFs(), TRAITS.container)), plain: true },
};

/** The same storage, with `before` called ahead of each method. What that throws is the method's failure. */
export function intercepted(
  storage: GitOptions['fs'],
  before: (method: string, path: string, args: any[]) => void,
): FileSystem {
  const inner: any = toFileSystem(storage!);
  return new Proxy(inner, {
    get(_, name: string) {
      // These cannot fail.
      if (typeof inner[name] !== 'function' || /^(cwd|watch|prefetch)$/.test(name)) return inner[name];
      if (name === 'transaction') return (work: any) => inner.transaction((fs: any) => work(intercepted(fs, before)));
      return (...args: any[]) => {
        before(name, args[name === 'symlink' ? 1 : 0], args);
        return inner[name](...args);
      };
    },
  });
}

export function storageError(code: string) {
  return Object.assign(new Error(`${code} from the test`), { code });
}
