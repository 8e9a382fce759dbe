// What is built from a FileSystem's single steps. Paths are absolute and tidy.

import { decodeText } from '../text.ts';
import { codeOf, isAbsence } from './errors.ts';
import type { Awaitable, FileStat, FileSystem } from './file-system.ts';
import { childOf, parentOf } from './paths.ts';

/** Makes a directory and its parents. Returns those that it made, the outermost first. */
export async function makeDirectories(fs: FileSystem, path: string): Promise<string[]> {
  const stat = path === '/' ? undefined : await fs.stat(path);
  if (stat !== null && stat?.type !== 'file') return [];
  const made = await makeDirectories(fs, parentOf(path));
  try {
    await fs.mkdir(path);
  } catch (error) {
    // Another program may have made it just now.
    if (codeOf(error) !== 'EEXIST' || (await fs.stat(path))?.type !== 'directory') throw error;
    return made;
  }
  return [...made, path];
}

/** What a step gives, or `instead` if its path is not there: another program may have removed it just now. */
export async function unlessAbsent<T, Instead>(step: () => Awaitable<T>, instead: Instead): Promise<T | Instead> {
  try {
    return await step();
  } catch (error) {
    if (isAbsence(error)) return instead;
    throw error;
  }
}

/** Removes whatever is at a path, if anything. Symlinks are not followed. */
export async function removeAll(fs: FileSystem, path: string): Promise<void> {
  const stat = await fs.stat(path);
  if (stat) await remove(fs, path, stat);
}

/** A socket or a pipe is listed, but has no stat. */
async function remove(fs: FileSystem, path: string, stat: FileStat | null): Promise<void> {
  if (stat?.type === 'directory') await removeContents(fs, path);
  await unlessAbsent(() => (stat?.type === 'directory' ? fs.rmdir(path) : fs.unlink(path)), undefined);
}

export async function removeContents(fs: FileSystem, dir: string, except?: string): Promise<void> {
  for (const name of await unlessAbsent(() => fs.readdir(dir), [])) {
    const path = childOf(dir, name);
    if (name !== except) await remove(fs, path, await fs.stat(path));
  }
}

/** A file's text, or null if there is none. A symlink is followed. */
export async function readTextIfPresent(fs: FileSystem, path: string): Promise<string | null> {
  return (await fs.stat(path)) && unlessAbsent(async () => decodeText(await fs.readFile(path)), null);
}

/** The names in a directory, or none if there is no directory. A symlink is followed. */
export async function namesIn(fs: FileSystem, dir: string): Promise<string[]> {
  const stat = await fs.stat(dir);
  return stat && stat.type !== 'file' ? unlessAbsent(() => fs.readdir(dir), []) : [];
}
