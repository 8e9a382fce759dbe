// The kinds of storage that the suite runs on in Node and Deno.

import fs from 'node:fs';
import { fromShellFs } from 'libgit2-wasm/just-bash';
import { portableBackends, type Backend } from '../support/backends.ts';

const STRAY_BYTE = /[\udc80-\udcff]/u;
const DISK_REFUSES = 'Deno' in globalThis ? STRAY_BYTE : undefined;
const ZENFS_REFUSES = /[\\\udc80-\udcff]/u;

const newMemfs = async () => (await import('memfs')).memfs().fs;

const newShellFs = async () => fromShellFs(new (await import('just-bash')).InMemoryFs());

/** Imported late, since ZenFS needs Node 22. */
async function newZenFs() {
  const { configureSingle, fs, InMemory } = await import('@zenfs/core');
  await configureSingle({ backend: InMemory });
  return fs;
}

export const serverBackends: Record<string, Backend> = {
  ...portableBackends,
  disk: { create: () => fs, onDisk: true, refuses: DISK_REFUSES },
  'disk-promises': { create: () => fs.promises, onDisk: true, refuses: DISK_REFUSES },
  memfs: { create: newMemfs, refuses: STRAY_BYTE },
  'memfs-promises': { create: async () => (await newMemfs()).promises, refuses: STRAY_BYTE },
  'just-bash': { create: newShellFs, refuses: STRAY_BYTE },
  zenfs: { create: newZenFs, refuses: ZENFS_REFUSES },
  'zenfs-promises': { create: async () => (await newZenFs()).promises, refuses: ZENFS_REFUSES },
};
