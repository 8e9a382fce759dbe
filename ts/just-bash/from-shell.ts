// A shell's file system in the shape of `fs.promises`. `createGit` adds the checks that such a one leaves out.

import { check, rule } from '../arguments.ts';
import { childOf, parentOf } from '../fs/paths.ts';
import type { NodeFsLike } from '../index.ts';
import type { ShellFs } from './shell-fs.ts';

const USUAL_MODE: number = 0o644;
const MAX_LINKS: number = 40;
const UMASK: number = 0o022;

/** Makes the `fs` option of `createGit` from one of just-bash's file systems, such as its `InMemoryFs`. */
export function fromShellFs(fs: ShellFs): NodeFsLike {
  check(
    'fs',
    fs,
    rule("one of just-bash's file systems", (value) => 'readFileBuffer' in Object(value)),
  );

  /** `InMemoryFs` follows a symlink in the middle of a path only when it reads. */
  const real = async (path: string): Promise<string> =>
    childOf(await fs.realpath(parentOf(path)), path.slice(path.lastIndexOf('/') + 1));

  /** `InMemoryFs` takes a link's `..` from the path by which the link was reached, and not from where it lies. */
  async function followed(path: string, left: number = MAX_LINKS): Promise<string> {
    if (!left || !(await fs.lstat(path)).isSymbolicLink) return path;
    const link = await real(path);
    const target = await fs.readlink(link);
    return followed(await real(target.startsWith('/') ? target : childOf(parentOf(link), target)), left - 1);
  }

  async function unusualModes(path: string): Promise<[string, number][]> {
    const { isFile, isDirectory, mode } = await fs.lstat(path);
    if (!isDirectory) return isFile && (mode & 0o777) !== USUAL_MODE ? [[path, mode & 0o777]] : [];
    return (await Promise.all((await fs.readdir(path)).map((name) => unusualModes(childOf(path, name))))).flat();
  }

  const promises = {
    async lstat(path: string): Promise<object> {
      const { isFile, isDirectory, isSymbolicLink, ...rest } = await fs.lstat(path);
      return { ...rest, isFile: () => isFile, isDirectory: () => isDirectory, isSymbolicLink: () => isSymbolicLink };
    },
    async writeFile(path: string, data: Uint8Array, options: { mode?: number; flag?: string }): Promise<void> {
      const isReplaced = options.flag !== 'wx' && (await fs.exists(path));
      const file = await (isReplaced ? fs.realpath(path) : real(path));
      const mode = isReplaced ? (await fs.stat(file)).mode & 0o777 : (options.mode ?? USUAL_MODE) & ~UMASK;
      if (options.flag === 'wx') await fs.createExclusive?.(file, { mode: USUAL_MODE });
      await fs.writeFile(file, data);
      // Writing forgets a file's mode.
      if (mode !== USUAL_MODE) await fs.chmod(file, mode);
    },
    readFile: async (path: string) => fs.readFileBuffer(await followed(path)),
    readdir: async (path: string) => fs.readdir(await fs.realpath(path)),
    mkdir: async (path: string) => fs.mkdir(await real(path)),
    // Some take no directory without this. It has just been seen to be empty.
    rmdir: async (path: string) => fs.rm(await real(path), { recursive: true }),
    unlink: async (path: string) => fs.rm(await real(path)),
    async rename(from: string, to: string): Promise<void> {
      const [source, target] = [await real(from), await real(to)];
      const modes = await unusualModes(source);
      await fs.mv(source, target);
      // `OverlayFs` forgets them.
      for (const [path, mode] of modes) await fs.chmod(target + path.slice(source.length), mode);
    },
    symlink: async (target: string, path: string) => fs.symlink(target, await real(path)),
    readlink: async (path: string) => fs.readlink(await real(path)),
    chmod: async (path: string, mode: number) => fs.chmod(await fs.realpath(path), mode),
  };
  return { promises };
}
