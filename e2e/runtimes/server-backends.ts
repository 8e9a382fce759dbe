// The kinds of storage that the suite runs on in Node and Deno.

import fs from 'node:fs';
import { portableBackends, type Backend } from '../support/backends.ts';

const newMemfs = async () => (await import('memfs')).memfs().fs;

/** Imported late, since ZenFS needs Node 22. */
async function newZenFs() {
  const { configureSingle, fs, InMemory } = await import('@zenfs/core');
  await configureSingle({ backend: InMemory });
  return fs;
}

export const serverBackends: Record<string, Backend> = {
  ...portableBackends,
  disk: { create: () => fs, onDisk: true },
  'disk-promises': { create: () => fs.promises, onDisk: true },
  memfs: { create: newMemfs, utf8Only: true },
  'memfs-promises': { create: async () => (await newMemfs()).promises, utf8Only: true },
  zenfs: { create: newZenFs, utf8Only: true },
  'zenfs-promises': { create: async () => (await newZenFs()).promises, utf8Only: true },
};
