/** A value, or a promise of it. */
export type Awaitable<T> = T | Promise<T>;

/** What is known of a file. The more fields a back end gives, the fewer files git has to read to see changes. */
export interface FileStat {
  type: 'file' | 'directory' | 'symlink';
  /** In bytes; for a symlink, the length of its target. */
  size: number;
  /** Milliseconds since 1970. Must not go backwards when the file is written. */
  mtimeMs: number;
  /** The same time in nanoseconds, used in its place when given. */
  mtimeNs?: bigint;
  /** When contents or metadata last changed, in nanoseconds since 1970. */
  ctimeNs?: bigint;
  /** Permission bits, such as `0o644`. */
  mode?: number;
  /** Only the low 32 bits matter, as in git's index. */
  ino?: number;
  dev?: number;
  uid?: number;
  gid?: number;
}

/** How {@link FileSystem.writeFile} makes a file. */
export interface WriteOptions {
  /** Permission bits for a file that is created. An existing file keeps its own. */
  mode?: number;
  /** Fail with `EEXIST` if the path exists. Git's lock files rest on this. */
  exclusive?: boolean;
}

/** For a {@link FileSystem.transaction} that may have to wait for somebody else. Both may be ignored. */
export interface TransactionOptions {
  /** Once it aborts, `work` is no longer wanted: if that has not started, stop waiting and reject. */
  signal?: AbortSignal;
  /** Call this when somebody else keeps `work` waiting. An aborted operation then rejects before it has cleaned up. */
  onWait?(): void;
}

/**
 * Where repositories are stored. Each method may return its result or a promise of it.
 *
 * Paths are absolute, use `/` and hold no `.` or `..`. A failure is an error whose `code` is the POSIX name:
 * `ENOENT`, `EEXIST`, `ENOTDIR`, `EISDIR`, `ENOTEMPTY`, `ENOSPC` and so on. Bytes are handed over, not lent:
 * neither side changes an array after passing it to the other, so there is no need to copy.
 */
export interface FileSystem {
  /** Promises that no method ever returns a promise, which spares the engine the means to wait for one. */
  readonly synchronous?: boolean;

  /** Describes the path itself, not a symlink's target. `null` if it does not exist or a parent is a file. */
  stat(path: string): Awaitable<FileStat | null>;
  /** The names in a directory, in any order. */
  readdir(path: string): Awaitable<string[]>;
  readFile(path: string): Awaitable<Uint8Array>;
  /** Creates or replaces a file in a directory that exists. */
  writeFile(path: string, data: Uint8Array, options?: WriteOptions): Awaitable<void>;
  /** Creates one directory in a directory that exists. */
  mkdir(path: string): Awaitable<void>;
  /** Removes an empty directory. */
  rmdir(path: string): Awaitable<void>;
  /** Removes a file or a symlink. */
  unlink(path: string): Awaitable<void>;
  /** Moves a file or a directory, replacing a file at `to`. */
  rename(from: string, to: string): Awaitable<void>;

  /** Reads part of a file: fewer bytes only at its end. Without this, packs are read whole. */
  readRange?(path: string, position: number, length: number): Awaitable<Uint8Array>;
  /** Adds to the end of a file that exists. Without this, packs are collected in memory and written whole. */
  append?(path: string, data: Uint8Array): Awaitable<void>;
  /** Returns when the file's contents would survive a power cut. */
  flush?(path: string): Awaitable<void>;
  /** Sets a file's time to now, so that `git gc` spares an old object that is in use again. */
  touch?(path: string): Awaitable<void>;
  /**
   * Says that `step` is about to be called for this path, so that slow storage can overlap its requests. `readdir` will be
   * followed by a `stat` of each name. Start at once, and return without waiting or failing. An answer serves one call,
   * which may never come, and is void once the path is written. Right after a write, the stat must be the one that it left.
   */
  prefetch?(path: string, step: 'stat' | 'readdir' | 'readFile'): void;
  /** Without this and `readlink`, new repositories get `core.symlinks=false`. */
  symlink?(target: string, path: string): Awaitable<void>;
  readlink?(path: string): Awaitable<string>;
  /** Without this, new repositories get `core.fileMode=false`. */
  chmod?(path: string, mode: number): Awaitable<void>;
  /** The directory that relative paths start from; `/` without this. */
  cwd?(): string;

  /**
   * For storage that is shared or transactional. Each step of an operation runs inside one call of this, and uses only
   * the file system that `work` is given, which must have the same methods as this one. Keep others out until `work`
   * settles, store what it did even if it failed, and then settle as it did. Reject with an error of your own if that
   * cannot be stored: the operation fails with `io`, and the engine forgets what it has cached.
   */
  transaction?<T>(work: (fs: FileSystem) => Promise<T>, options?: TransactionOptions): Promise<T>;
  /**
   * Reports every change, whoever made it, until the returned function is called. Without this, `git.fs.watch` reports
   * the changes that its own `Git` makes.
   */
  watch?(listener: (change: FileChange) => void): () => void;
}

/** What one step of an operation changed. */
export interface FileChange {
  /**
   * The absolute paths that were created, written or removed, sorted. Those inside `.git` are among them.
   * A directory that was moved stands for all that it holds.
   */
  paths: string[];
}
