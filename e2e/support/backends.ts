// The kinds of storage that the portable suite runs on, as far as every runtime has them.

import { memoryFs, type FileSystem, type GitOptions } from 'libgit2-wasm';

export interface Backend {
  create(): GitOptions['fs'] | Promise<GitOptions['fs']>;
  /** The git program sees the same files, so nothing needs mirroring. */
  onDisk?: boolean;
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

export const portableBackends: Record<string, Backend> = {
  memory: { create: () => memoryFs() },
  asynchronous: { create: () => asynchronous(memoryFs()) },
};
