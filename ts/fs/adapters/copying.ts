// `rename` for a file system that has none. The source goes only once its copy is whole.

import { after } from '../awaitable.ts';
import { codeOf, isDenial } from '../errors.ts';
import type { FileSystem } from '../file-system.ts';
import { removeAll, unlessAbsent } from '../operations.ts';
import { childOf } from '../paths.ts';

export function withRenameByCopying(fs: FileSystem): FileSystem {
  /** The only whole copy of a file that could be neither replaced nor put back, which cleaning up must not take. */
  let spared: string | undefined;

  /** Lists what it has copied, children first. */
  async function copy(from: string, to: string, copied: [string, 'rmdir' | 'unlink'][]): Promise<void> {
    const stat = await fs.stat(from);
    if (stat?.type === 'directory') {
      const names = await fs.readdir(from);
      await fs.mkdir(to);
      for (const name of names) await copy(childOf(from, name), childOf(to, name), copied);
    } else if (stat?.type === 'symlink') {
      await fs.symlink!(await fs.readlink!(from), to);
    } else {
      await fs.writeFile(to, await fs.readFile(from), { mode: stat?.mode });
    }
    copied.push([from, stat?.type === 'directory' ? 'rmdir' : 'unlink']);
  }

  async function replace(from: string, to: string, old: Uint8Array, mode?: number): Promise<void> {
    const data = await fs.readFile(from);
    try {
      await fs.writeFile(to, data);
    } catch (error) {
      // A rename would replace a read-only file.
      if (isDenial(error)) return after(fs.unlink(to), () => rename(from, to));
      spared = from;
      await fs.writeFile(to, old);
      spared = undefined;
      throw error;
    }
    await fs.unlink(from);
    // Both names may have led to one file.
    const written = await fs.stat(to);
    if (!written) await fs.writeFile(to, data, { mode });
    else if (mode !== undefined && written.mode !== mode) await fs.chmod?.(to, mode);
  }

  async function rename(from: string, to: string): Promise<void> {
    const [source, replaced] = [await fs.stat(from), await fs.stat(to)];
    // An adapter may describe a file that is not there.
    const old =
      source?.type === 'file' && replaced?.type === 'file' && (await unlessAbsent(() => fs.readFile(to), null));
    if (old) return replace(from, to, old, source.mode);
    if (replaced) await unlessAbsent(() => fs.unlink(to), undefined);
    const copied: [string, 'rmdir' | 'unlink'][] = [];
    try {
      await copy(from, to, copied);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') await removeAll(fs, to).catch(() => undefined);
      throw error;
    }
    for (const [path, step] of copied) await fs[step](path);
  }

  return { ...fs, rename, unlink: async (path) => (path === spared ? void (spared = undefined) : fs.unlink(path)) };
}
