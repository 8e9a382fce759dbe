import { aBoolean, aFunction, aName, anInteger, check, checkOptions, someContent } from '../arguments.ts';
import { GitError, type GitErrorCode } from '../errors.ts';
import { decodeText, encodeText } from '../text.ts';
import { codeOf } from './errors.ts';
import type { FileChange, FileStat, FileSystem } from './file-system.ts';
import { makeDirectories, removeAll } from './operations.ts';
import { displayPath, parentOf, resolvePath } from './paths.ts';

/** `git.fs`: the files that git works on, the same way on every kind of storage. Calls take turns with git's own. */
export interface Files {
  readFile(path: string): Promise<Uint8Array>;
  /** Reads UTF-8. Other bytes become lone surrogates, which `writeFile` turns back into the same bytes. */
  readText(path: string): Promise<string>;
  /** Creates or replaces a file, and makes its parent directories. */
  writeFile(path: string, data: string | Uint8Array): Promise<void>;
  /** The names in a directory, sorted. */
  readdir(path: string): Promise<string[]>;
  /** Describes a symlink itself, not its target. */
  stat(path: string): Promise<FileStat>;
  exists(path: string): Promise<boolean>;
  /** Makes a directory and its parents. One that exists is fine. */
  mkdir(path: string): Promise<void>;
  /** Removes a file or an empty directory; with `recursive`, any directory. With `force`, a missing path is fine. */
  rm(path: string, options?: { recursive?: boolean; force?: boolean }): Promise<void>;
  /** Moves a file or a directory, replacing a file at `to`, and makes the parents of `to`. */
  rename(from: string, to: string): Promise<void>;
  /** Makes a symlink at `path`, and its parent directories. */
  symlink(target: string, path: string): Promise<void>;
  readlink(path: string): Promise<string>;
  /** Sets permission bits. Git records only whether the owner may execute. */
  chmod(path: string, mode: number): Promise<void>;
  /**
   * Calls `listener` with the paths that each operation has changed, once they are stored. With the stores of
   * `libgit2-wasm/browser` that includes the operations of other tabs and workers. Resolves to a function that stops it.
   */
  watch(listener: (change: FileChange) => void): Promise<() => Promise<void>>;
}

/** Gives `work` the file system to itself. */
type FileAccess = <T>(work: (fs: FileSystem) => Promise<T>) => Promise<T>;

const CODES: Readonly<Record<string, GitErrorCode>> = { ENOENT: 'not-found', EEXIST: 'already-exists' };

function notFound(path: string): GitError {
  return new GitError('not-found', `'${displayPath(path)}' does not exist`, { paths: [displayPath(path)] });
}

function unsupported(what: string): never {
  throw new GitError('unsupported', `this file system has no ${what}`);
}

export function createFiles(
  access: FileAccess,
  base: Pick<FileSystem, 'cwd'>,
  watch: NonNullable<FileSystem['watch']>,
): Files {
  function resolve(name: string, path: string): string {
    check(name, path, aName);
    return resolvePath(path, base);
  }

  async function at<T>(path: string, work: (fs: FileSystem, path: string) => Promise<T>): Promise<T> {
    const absolute = resolve('path', path);
    try {
      return await access((fs) => work(fs, absolute));
    } catch (error) {
      if (error instanceof GitError) error.code = CODES[codeOf(error) ?? ''] ?? error.code;
      throw error;
    }
  }

  return {
    // Copied, since the file system may keep what it gives and what it is given.
    readFile: (path) => at(path, async (fs, file) => new Uint8Array(await fs.readFile(file))),
    readText: (path) => at(path, async (fs, file) => decodeText(await fs.readFile(file))),
    async writeFile(path, data) {
      check('data', data, someContent);
      const bytes = typeof data === 'string' ? encodeText(data) : new Uint8Array(data);
      return at(path, async (fs, file) => {
        await makeDirectories(fs, parentOf(file));
        await fs.writeFile(file, bytes);
      });
    },
    readdir: (path) => at(path, async (fs, dir) => (await fs.readdir(dir)).toSorted()),
    stat: (path) => at(path, async (fs, file) => (await fs.stat(file)) ?? Promise.reject(notFound(file))),
    exists: (path) => at(path, async (fs, file) => (await fs.stat(file)) !== null),
    mkdir: (path) => at(path, async (fs, dir) => void (await makeDirectories(fs, dir))),
    async rm(path, options = {}) {
      checkOptions(options, { recursive: aBoolean, force: aBoolean });
      return at(path, async (fs, file) => {
        const stat = await fs.stat(file);
        if (!stat && !options.force) throw notFound(file);
        await (stat?.type === 'directory' && !options.recursive ? fs.rmdir(file) : removeAll(fs, file));
      });
    },
    async rename(from, to) {
      const destination = resolve('to', to);
      return at(from, async (fs, source) => {
        if (!(await fs.stat(source))) throw notFound(source);
        await makeDirectories(fs, parentOf(destination));
        await fs.rename(source, destination);
      });
    },
    async symlink(target, path) {
      check('target', target, aName);
      return at(path, async (fs, link) => {
        if (!fs.symlink) unsupported('symlinks');
        await makeDirectories(fs, parentOf(link));
        await fs.symlink(target, link);
      });
    },
    readlink: (path) => at(path, async (fs, link) => (fs.readlink ? fs.readlink(link) : unsupported('symlinks'))),
    async chmod(path, mode) {
      check('mode', mode, anInteger(0, 0o777));
      return at(path, async (fs, file) => (fs.chmod ? fs.chmod(file, mode) : unsupported('modes')));
    },
    async watch(listener) {
      check('listener', listener, aFunction);
      const stop = watch(listener);
      return async () => stop();
    },
  };
}
