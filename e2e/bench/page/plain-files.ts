// Status and checkout in OPFS, and the least that any program must ask of the browser to do the same.

import { createGit, type Repository } from 'libgit2-wasm';
import { opfs } from 'libgit2-wasm/browser';
import type { Report } from './report.ts';

interface Folder {
  files: Map<string, Uint8Array<ArrayBuffer>>;
  folders: Map<string, Folder>;
}

interface Accessible {
  createSyncAccessHandle?(): Promise<{ write(data: Uint8Array): number; close(): void }>;
}

const NAME: string = 'bench';

async function directory(): Promise<FileSystemDirectoryHandle> {
  return (await navigator.storage.getDirectory()).getDirectoryHandle(NAME, { create: true });
}

async function report(repo: Repository, milliseconds: number): Promise<Report> {
  return { milliseconds, head: (await repo.head()).id, changed: (await repo.status()).map(({ path }) => path) };
}

/** Gives the number of files. */
async function walk(dir: FileSystemDirectoryHandle): Promise<number> {
  const counts: Promise<number>[] = [];
  for await (const [name, handle] of dir.entries()) {
    if (name !== '.git') counts.push(handle.kind === 'file' ? handle.getFile().then(() => 1) : walk(handle));
  }
  return (await Promise.all(counts)).reduce((sum, count) => sum + count, 0);
}

async function writeFile(dir: FileSystemDirectoryHandle, name: string, data: Uint8Array<ArrayBuffer>): Promise<void> {
  const handle = await dir.getFileHandle(name, { create: true });
  const writer = await ((handle as Accessible).createSyncAccessHandle?.() ?? handle.createWritable());
  await writer.write(data);
  await writer.close();
}

async function write(dir: FileSystemDirectoryHandle, { files, folders }: Folder): Promise<void> {
  await Promise.all([
    ...Array.from(files, ([name, data]) => writeFile(dir, name, data)),
    ...Array.from(folders, async ([name, inner]) => write(await dir.getDirectoryHandle(name, { create: true }), inner)),
  ]);
}

/** The work tree of a clone in memory. */
async function filesOf(url: string): Promise<Folder> {
  await using git = await createGit();
  await git.clone(url, '/clone');
  async function read(dir: string): Promise<Folder> {
    const folder: Folder = { files: new Map(), folders: new Map() };
    for (const name of await git.fs.readdir(dir)) {
      const path = `${dir}/${name}`;
      const { type } = await git.fs.stat(path);
      if (type === 'file') folder.files.set(name, (await git.fs.readFile(path)) as Uint8Array<ArrayBuffer>);
      else if (type === 'symlink') folder.files.set(name, new TextEncoder().encode(await git.fs.readlink(path)));
      else if (name !== '.git') folder.folders.set(name, await read(path));
    }
    return folder;
  }
  return await read('/clone');
}

export type PlainFileStep = 'opfsCheckout' | 'plainWrite' | 'opfsStatus' | 'plainWalk';

/** A status and a walk are of the files that `opfsCheckout` left. */
export const plainFileSteps: Record<PlainFileStep, (url: string) => Promise<Report>> = {
  async opfsCheckout(url) {
    const repo = await (await createGit({ fs: await opfs(NAME) })).clone(url, '/', { checkout: false });
    const { branch } = await repo.head();
    const began = performance.now();
    await repo.checkout(branch!);
    return report(repo, performance.now() - began);
  },
  async plainWrite(url) {
    const [files, dir] = [await filesOf(url), await directory()];
    const began = performance.now();
    await write(dir, files);
    return { milliseconds: performance.now() - began, files: await walk(dir) };
  },
  async opfsStatus() {
    const repo = await (await createGit({ fs: await opfs(NAME) })).open('/');
    const began = performance.now();
    await repo.status();
    return report(repo, performance.now() - began);
  },
  async plainWalk() {
    const dir = await directory();
    const began = performance.now();
    const files = await walk(dir);
    return { milliseconds: performance.now() - began, files };
  },
};
