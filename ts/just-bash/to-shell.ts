// `git.fs` as a shell's file system.

import { check, rule } from '../arguments.ts';
import { childOf, isWithin, parentOf, tidyPath } from '../fs/paths.ts';
import type { Files, FileStat } from '../index.ts';
import { concatBytes } from '../text.ts';
import { decode, encode } from './encodings.ts';
import type { ShellFs, ShellStat } from './shell-fs.ts';

/** The shell expects its file system to have it. */
const NULL_DEVICE: string = '/dev/null';
const MAX_LINKS: number = 40;
/** How far a time may be from the present and still mean "now". */
const NOW_MS: number = 5000;

/** The shell's commands look for these names and words in a message. */
const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or directory',
  EEXIST: 'file already exists',
  ENOTDIR: 'not a directory',
  EISDIR: 'illegal operation on a directory',
  ENOTEMPTY: 'directory not empty',
  EINVAL: 'invalid argument',
  ELOOP: 'too many levels of symbolic links',
  ENOSPC: 'no space left on device',
  ENOTSUP: 'operation not supported',
};

function failure(code: string, path: string): Error {
  return Object.assign(new Error(`${code}: ${REASONS[code]}, '${path}'`), { code });
}

/** The same work, failing as the shell expects. */
async function at<T>(path: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    const { code, cause } = error as { code?: string; cause?: { code?: string } };
    const name = code === 'not-found' ? 'ENOENT' : code === 'unsupported' ? 'ENOTSUP' : (cause?.code ?? '');
    throw Object.hasOwn(REASONS, name) ? failure(name, path) : error;
  }
}

function toShellStat({ type, size, mode, mtimeMs }: FileStat): ShellStat {
  const [isFile, isDirectory, isSymbolicLink] = [type === 'file', type === 'directory', type === 'symlink'];
  return {
    isFile,
    isDirectory,
    isSymbolicLink,
    size,
    mode: mode ?? (isFile ? 0o644 : 0o755),
    mtime: new Date(mtimeMs),
  };
}

/**
 * In Node the shell denies timers and WebAssembly to all that descends from a script, and the engine needs both. So
 * its calls are made by a loop that descends from the app, as they would be in a worker.
 */
function calledByApp(files: Files): Files {
  const waiting: (() => void)[] = [];
  let wake: (value?: unknown) => void;
  void (async (): Promise<never> => {
    for (;;) {
      await new Promise((resolve) => (wake = resolve));
      for (const call of waiting.splice(0)) call();
    }
  })();
  const later =
    (name: keyof Files) =>
    (...args: unknown[]): Promise<unknown> =>
      new Promise((resolve, reject) => {
        waiting.push(() => void (Reflect.apply(files[name], files, args) as Promise<unknown>).then(resolve, reject));
        wake();
      });
  return new Proxy({} as Files, { get: (_, name) => later(name as keyof Files) });
}

/** Makes just-bash's `fs` option from `git.fs`, on any storage and through a worker. */
export function toShellFs(gitFs: Files): ShellFs {
  check(
    'gitFs',
    gitFs,
    rule('git.fs', (value) => 'readText' in Object(value)),
  );
  const files = calledByApp(gitFs);

  const lstat = async (path: string): Promise<ShellStat> =>
    toShellStat(path === NULL_DEVICE ? { type: 'file', size: 0, mtimeMs: 0 } : await at(path, files.stat(path)));
  const read = async (path: string): Promise<Uint8Array> =>
    path === NULL_DEVICE ? new Uint8Array() : at(path, files.readFile(path));
  const write = async (path: string, data: Uint8Array): Promise<void> =>
    path === NULL_DEVICE ? undefined : at(path, files.writeFile(path, data));

  async function realpath(path: string): Promise<string> {
    let reached = '/';
    const names = path.split('/');
    for (let links = 0; names.length;) {
      const next = tidyPath(childOf(reached, names.shift()!));
      if (next === reached || next === parentOf(NULL_DEVICE) || !(await lstat(next)).isSymbolicLink) {
        reached = next;
        continue;
      }
      if (++links > MAX_LINKS) throw failure('ELOOP', path);
      const target = await files.readlink(next);
      if (target.startsWith('/')) reached = '/';
      names.unshift(...target.split('/'));
    }
    return reached;
  }

  async function stat(path: string): Promise<ShellStat> {
    const own = await lstat(path);
    return own.isSymbolicLink ? lstat(await realpath(path)) : own;
  }

  async function mkdir(path: string, { recursive }: { recursive?: boolean } = {}): Promise<void> {
    if (!recursive && (await files.exists(path))) throw failure('EEXIST', path);
    if (!recursive) await stat(parentOf(path));
    await at(path, files.mkdir(path));
  }

  async function cp(from: string, to: string, options: { recursive?: boolean } = {}): Promise<void> {
    const { isDirectory, isSymbolicLink, mode } = await (options.recursive ? lstat(from) : stat(from));
    if (isSymbolicLink) return at(to, files.symlink(await files.readlink(from), to));
    if (!isDirectory) {
      await write(to, await read(from));
      return mode & 0o100 && to !== NULL_DEVICE ? at(to, files.chmod(to, mode & 0o777)) : undefined;
    }
    if (!options.recursive) throw failure('EISDIR', from);
    if (isWithin(to, from)) throw failure('EINVAL', to);
    await mkdir(to, options);
    for (const name of await files.readdir(from)) await cp(childOf(from, name), childOf(to, name), options);
  }

  return {
    lstat,
    stat,
    realpath,
    mkdir,
    cp,
    readFileBuffer: read,
    readFile: async (path, encoding) => decode(await read(path), encoding),
    writeFile: (path, content, encoding) => write(path, encode(content, encoding)),
    async appendFile(path, content, encoding) {
      const before = (await files.exists(path)) ? await read(path) : new Uint8Array();
      await write(path, concatBytes([before, encode(content, encoding)]));
    },
    async createExclusive(path, { mode, directory }) {
      if (await files.exists(path)) throw failure('EEXIST', path);
      await (directory ? mkdir(path) : write(path, new Uint8Array()));
      // Storage without modes has no other users to keep out.
      await files.chmod(path, mode).catch(() => undefined);
    },
    exists: (path) => stat(path).then(Boolean, () => false),
    readdir: (path) => at(path, files.readdir(path)),
    rm: (path, { recursive, force } = {}) => at(path, files.rm(path, { recursive, force })),
    mv: (from, to) => at(from, files.rename(from, to)),
    chmod: (path, mode) => at(path, files.chmod(path, mode & 0o777)),
    async utimes(path, _, modified) {
      // Only writing a file moves its time.
      if (Math.abs(Date.now() - modified.getTime()) > NOW_MS) throw failure('ENOTSUP', path);
      if ((await stat(path)).isFile) await write(path, await read(path));
    },
    symlink: (target, path) => at(path, files.symlink(target, path)),
    link: (_, path) => Promise.reject(failure('ENOTSUP', path)),
    readlink: (path) => at(path, files.readlink(path)),
    resolvePath: (base, path) => tidyPath(path.startsWith('/') ? path : `${base}/${path}`),
    // It is optional, and could not wait for the storage. Wildcards are matched with `readdir`.
    getAllPaths: () => [],
  };
}
