// File systems with the traits of those that apps have written for isomorphic-git, on top of a sound one.

import type { FileSystem } from 'libgit2-wasm';

export interface Traits {
  rename?: 'none' | 'never replaces';
  /** `rmdir` and `unlink` take all that is below, and `mkdir` makes parents and accepts what exists. */
  recursive?: boolean;
  arrayBuffers?: boolean;
  size?: (real: number) => number;
  /** `created` is when the adapter first saw the path. */
  time?: (real: number, created: number) => number | undefined;
  /** Failures have a message and no `code`. */
  errors?: 'named' | 'words';
  /** Letters' case is ignored in the last part of a path. */
  ignoresCase?: boolean;
  /** A path that has no stat though it is a directory, and one that has a stat though it may be missing. */
  unlisted?: string;
  phantom?: RegExp;
}

export const TRAITS = {
  /** As Obsidian Git's. */
  vault: { rename: 'none', arrayBuffers: true, errors: 'words' },
  /** As bolt.diy's. */
  container: {
    rename: 'none',
    recursive: true,
    size: () => 1,
    time: () => Date.now(),
    errors: 'named',
    phantom: /\/\.git\/index$/,
  },
  /** As the one that Insomnia keeps in memory. */
  base64: { rename: 'none', size: (real) => Math.ceil(real / 3) * 4, time: (_, created) => created },
} satisfies Record<string, Traits>;

export function appAdapter(fs: FileSystem, traits: Traits) {
  const created = new Map<string, number>();
  const fail = (code: string) => Promise.reject(Object.assign(new Error(code), { code }));
  const parentOf = (path: string) => path.slice(0, path.lastIndexOf('/')) || '/';

  async function removeAll(path: string) {
    if ((await fs.stat(path))?.type !== 'directory') return fs.unlink(path);
    for (const name of await fs.readdir(path)) await removeAll(`${path}/${name}`);
    await fs.rmdir(path);
  }

  async function makeAll(path: string) {
    if (await fs.stat(path)) return;
    await makeAll(parentOf(path));
    await fs.mkdir(path);
  }

  async function asStored(path: string) {
    const dir = parentOf(path);
    if (!traits.ignoresCase || (await fs.stat(dir))?.type !== 'directory') return path;
    const name = (await fs.readdir(dir)).find((each) => `${dir}/${each}`.toLowerCase() === path.toLowerCase());
    return name ? `${dir}/${name}` : path;
  }

  const methods: Record<string, (path: string, ...rest: any[]) => unknown> = {
    async lstat(path) {
      const stat = traits.phantom?.test(path) ? { type: 'file', size: 12, mtimeMs: 1 } : await fs.stat(path);
      if (!stat || `${traits.unlisted}/`.startsWith(`${path}/`)) return fail('ENOENT');
      if (!created.has(path)) created.set(path, stat.mtimeMs);
      return {
        size: traits.size?.(stat.size) ?? stat.size,
        mtimeMs: traits.time ? traits.time(stat.mtimeMs, created.get(path)!) : stat.mtimeMs,
        isFile: () => stat.type === 'file',
        isDirectory: () => stat.type === 'directory',
        isSymbolicLink: () => false,
      };
    },
    async readFile(path, options) {
      if (options.encoding) throw new Error('only bytes are read');
      const data = new Uint8Array(await fs.readFile(path));
      return traits.arrayBuffers ? data.buffer : data;
    },
    writeFile: (path, data) => fs.writeFile(path, new Uint8Array(traits.arrayBuffers ? data.buffer : data)),
    readdir: (path) => fs.readdir(path),
    mkdir: (path) => (traits.recursive ? makeAll(path) : fs.mkdir(path)),
    rmdir: (path) => (traits.recursive ? removeAll(path) : fs.rmdir(path)),
    unlink: (path) => (traits.recursive ? removeAll(path) : fs.unlink(path)),
    rename: async (from, to) =>
      traits.rename === 'never replaces' && (await fs.stat(await asStored(to))) ? fail('EEXIST') : fs.rename(from, to),
    readlink: () => Promise.reject(new Error('readlink is not implemented')),
    symlink: () => Promise.reject(new Error('symlink is not implemented')),
  };
  if (traits.rename === 'none') delete methods.rename;

  function reworded(error: any) {
    if (!traits.errors || !error.code) return error;
    const isWorded = traits.errors === 'words' && error.code === 'ENOENT';
    return new Error(isWorded ? 'File does not exist' : `${error.code}: it failed`);
  }

  const entries = Object.entries(methods).map(([name, method]) => [
    name,
    async (path: string, ...rest: unknown[]) => {
      try {
        return await method(await asStored(path), ...rest);
      } catch (error) {
        throw reworded(error);
      }
    },
  ]);
  return { promises: Object.fromEntries(entries) as Record<'lstat', (...args: any[]) => Promise<any>> };
}

/** The same methods, each of which takes exactly the arguments that isomorphic-git gives it, and then a callback. */
export function withCallbacks({ promises }: { promises: Record<string, any> }) {
  const call = (name: string, done: (error: unknown, result?: unknown) => void, ...args: unknown[]) =>
    promises[name](...args).then((result: unknown) => done(null, result), done);
  const simple = (name: string) => (path: string, done: any) => call(name, done, path);
  return {
    lstat: simple('lstat'),
    readdir: simple('readdir'),
    mkdir: simple('mkdir'),
    rmdir: simple('rmdir'),
    unlink: simple('unlink'),
    readFile: (path: string, options: object, done: any) => call('readFile', done, path, options),
    writeFile: (path: string, data: Uint8Array, _options: object, done: any) => call('writeFile', done, path, data),
  };
}
