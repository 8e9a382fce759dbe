// The shape of just-bash's file systems. It is spelled out so that our types need no other package.

/** What just-bash knows of a file. */
export interface ShellStat {
  isFile: boolean;
  isDirectory: boolean;
  isSymbolicLink: boolean;
  mode: number;
  size: number;
  mtime: Date;
  ino?: number | bigint;
}

/** Such as `utf8`, `binary` or `base64`. */
export type ShellEncoding = string | { encoding?: string | null };

/** just-bash's `IFileSystem`. The message of a failure starts with its POSIX name. */
export interface ShellFs {
  readFile(path: string, encoding?: ShellEncoding): Promise<string>;
  readFileBuffer(path: string): Promise<Uint8Array>;
  writeFile(path: string, content: string | Uint8Array, encoding?: ShellEncoding): Promise<void>;
  appendFile(path: string, content: string | Uint8Array, encoding?: ShellEncoding): Promise<void>;
  createExclusive?(path: string, options: { mode: number; directory?: boolean }): Promise<void>;
  exists(path: string): Promise<boolean>;
  stat(path: string): Promise<ShellStat>;
  lstat(path: string): Promise<ShellStat>;
  readdir(path: string): Promise<string[]>;
  mkdir(path: string, options?: { recursive?: boolean }): Promise<void>;
  rm(path: string, options?: { recursive?: boolean; force?: boolean }): Promise<void>;
  cp(from: string, to: string, options?: { recursive?: boolean }): Promise<void>;
  mv(from: string, to: string): Promise<void>;
  chmod(path: string, mode: number): Promise<void>;
  utimes(path: string, accessed: Date, modified: Date): Promise<void>;
  symlink(target: string, path: string): Promise<void>;
  link(existing: string, path: string): Promise<void>;
  readlink(path: string): Promise<string>;
  realpath(path: string): Promise<string>;
  resolvePath(base: string, path: string): string;
  getAllPaths(): string[];
}
