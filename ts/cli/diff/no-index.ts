// `diff --no-index`: two files or directories that need not be in a repository.

import { parseBoolean } from '../../config-values.ts';
import { compareNames, concatBytes, decodeText, encodeText } from '../../text.ts';
import type { Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { failure, misuse, unsupported } from '../core/exit.ts';
import { differs, withTexts, zeroId, type Pair } from './pairs.ts';
import { NO_FILE } from './patch.ts';
import type { DiffStyle } from './style.ts';

interface Side {
  name: string;
  mode: number | null;
  id: Oid | null;
  bytes: Uint8Array;
}

async function idOf(call: Call, bytes: Uint8Array): Promise<Oid> {
  if (call.inRepository) return call.repo.objects.hash('blob', bytes);
  const digest = await crypto.subtle.digest('SHA-1', concatBytes([encodeText(`blob ${bytes.length}\0`), bytes]));
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

async function isDirectory(call: Call, name: string): Promise<boolean> {
  const path = call.absolute(name);
  return name !== '-' && (await call.git.fs.exists(path)) && (await call.git.fs.stat(path)).type === 'directory';
}

async function readSide(call: Call, name: string): Promise<Side> {
  if (name === NO_FILE) return { name, mode: null, id: null, bytes: new Uint8Array() };
  const { fs } = call.git;
  const path = call.absolute(name);
  if (name !== '-' && !(await fs.exists(path))) throw failure(`Could not access '${name}'`);
  const { type, mode = 0 } = name === '-' ? { type: 'file' } : await fs.stat(path);
  const bytes = type === 'symlink' ? encodeText(await fs.readlink(path)) : await call.readBytes(name);
  const gitMode = type === 'symlink' ? 0o120000 : mode & 0o100 ? 0o100755 : 0o100644;
  return { name, mode: gitMode, id: name === '-' ? zeroId(call) : await idOf(call, bytes), bytes };
}

async function comparePaths(call: Call, style: DiffStyle, names: readonly string[]): Promise<Pair[]> {
  const folders = await Promise.all(names.map((name) => isDirectory(call, name)));
  if (!folders.includes(true)) return compareFiles(call, style, names);
  const file = names.findIndex((name, at) => !folders[at] && name !== NO_FILE);
  const pairs = file < 0 ? [] : await compareFiles(call, style, names.with(1 - file, NO_FILE));
  const listings = await Promise.all(
    names.map(async (name, at) => new Set(folders[at] ? await call.git.fs.readdir(call.absolute(name)) : [])),
  );
  for (const child of [...new Set(listings.flatMap((listing) => [...listing]))].sort(compareNames)) {
    const paths = names.map((name, at) => (listings[at]!.has(child) ? `${name.replace(/\/$/, '')}/${child}` : NO_FILE));
    pairs.push(...(await comparePaths(call, style, paths)));
  }
  return pairs;
}

/** Beside a file, a directory stands for the file in it that has the other's name. */
export async function readTwoFiles(call: Call, style: DiffStyle, names: readonly string[]): Promise<Pair[]> {
  if (names.length > 2 && (await isDirectory(call, names[0]!)))
    throw unsupported('choosing paths within two directories');
  if (names.length !== 2) throw misuse('outside a repository, and with --no-index, diff compares two files');
  if (style.flags.binary) throw unsupported('--binary with --no-index');
  const folders = await Promise.all(names.map((name) => isDirectory(call, name)));
  const files = names.map((name, at) =>
    folders[at] && !folders[1 - at] ? `${name.replace(/\/+$/, '')}/${names[1 - at]!.split('/').at(-1)}` : name,
  );
  if (style.flags.reverse) files.reverse();
  const pairs = await comparePaths(call, style, files);
  const findsRenames = style.renames.renames ?? parseBoolean(call.config.get('diff.renames') ?? 'true') ?? true;
  if (findsRenames && pairs.some(({ oldMode }) => !oldMode) && pairs.some(({ newMode }) => !newMode))
    throw unsupported('looking for renames between directories, which --no-renames turns off,');
  return pairs;
}

async function compareFiles(call: Call, style: DiffStyle, files: readonly string[]): Promise<Pair[]> {
  const [old, now] = [await readSide(call, files[0]!), await readSide(call, files[1]!)];
  if (old.id === now.id && old.mode === now.mode) return [];
  const pair: Pair = {
    ...{ path: now.name, oldPath: old.name, oldMode: old.mode, newMode: now.mode, oldId: old.id, newId: now.id },
    status: !old.mode ? 'added' : !now.mode ? 'deleted' : old.mode >> 12 === now.mode >> 12 ? 'modified' : 'typechange',
    sizes: [old.bytes.length, now.bytes.length],
    unhashed: ['old', 'new'],
  };
  return [await withTexts(call, style, pair, [decodeText(old.bytes), decodeText(now.bytes)])].filter(differs);
}
