// The files of the object store, as gc sees them. Times are in seconds.

import type { Handle } from '../../engine/engine.ts';
import { hasCode } from '../../errors.ts';
import { codeOf } from '../../fs/errors.ts';
import { statTarget } from '../../fs/links.ts';
import { namesIn, readTextIfPresent, removeAll, unlessAbsent } from '../../fs/operations.ts';
import { displayPath } from '../../fs/paths.ts';
import { concatBytes, encodeText } from '../../text.ts';
import { zeroId } from '../../transport/advertisement.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { temporaryName } from '../store/packs.ts';

interface StoredPack {
  /** Those of the file. */
  time: number;
  size: number;
  /** It has a table of when each object was last written. */
  isCruft: boolean;
  /** It has a `.keep` file or is a symlink, and is left alone. */
  kept: boolean;
  /** It is from a promisor remote, so all its objects stay, in a pack that says so. */
  promisor: boolean;
}

export interface Store {
  /** By the file name without its extension. */
  packs: Map<string, StoredPack>;
  loose: Map<Oid, number>;
  /** Loose objects behind a symlink. They may be another repository's too, and are left as they are. */
  linked: Map<Oid, number>;
  /** Temporary files and halves of packs, by path. */
  debris: Map<string, number>;
  /** A pack's index cannot be read. It is left alone, and what it holds is unknown. */
  incomplete?: boolean;
}

export type Inventory = Handle<'inventory'>;

/** What is to become of a file, as `file_role` in native/pack/inventory.c. */
export const GOES: number = 0;
export const STAYS: number = 1;
export const LATER: number = 2;

/** The index goes first, since readers go by it. */
const PACK_FILES: readonly string[] = ['idx', 'pack', 'rev', 'bitmap', 'mtimes', 'promisor'];
/** What is in the `.keep` file of a pack that gc has made, or that is being installed (native/pack/install.c). */
const KEEP_TEXT: string = 'libgit2-wasm gc\n';
/** After this long, such a file is taken for one that a killed gc left. */
const KEEP_SECONDS: number = 3600;

function packDir({ commonDir }: Pick<RepositoryTurn, 'commonDir'>): string {
  return `${commonDir}/objects/pack`;
}

/** A file that another program has just removed counts as new. */
async function timeOfFile({ fs }: Pick<RepositoryTurn, 'fs'>, path: string): Promise<number> {
  return Math.floor(((await statTarget(fs, path))?.mtimeMs ?? Date.now()) / 1000);
}

/** False if it is not empty, or is a symlink. Another program may be filling or removing it. */
export async function removeIfEmpty({ fs }: RepositoryTurn, dir: string): Promise<boolean> {
  if ((await fs.stat(dir))?.type !== 'directory' || (await namesIn(fs, dir)).length) return false;
  try {
    await fs.rmdir(dir);
    return true;
  } catch (error) {
    if (/^E(NOENT|NOTEMPTY|EXIST)$/.test(codeOf(error) ?? '')) return false;
    throw error;
  }
}

/** Keeps another gc from removing a new pack for its own copy, which may be just the old pack that this one removes. */
export async function holdPack(turn: RepositoryTurn, name: string): Promise<void> {
  const path = `${packDir(turn)}/${name}.keep`;
  if (!(await turn.fs.stat(path))) await turn.fs.writeFile(path, encodeText(KEEP_TEXT));
}

/** Lets go of these packs, and of those that a killed gc has held for long. */
export async function releasePacks(
  turn: Pick<RepositoryTurn, 'fs' | 'commonDir'>,
  names: ReadonlySet<string>,
): Promise<void> {
  for (const file of await namesIn(turn.fs, packDir(turn))) {
    const path = `${packDir(turn)}/${file}`;
    if (!file.endsWith('.keep')) continue;
    const isOwn = names.has(file.slice(0, -'.keep'.length));
    const text = await readTextIfPresent(turn.fs, path);
    const isOld = (await timeOfFile(turn, path)) < Date.now() / 1000 - KEEP_SECONDS;
    if (isOwn ? text === KEEP_TEXT || text === '' : text === KEEP_TEXT && isOld) await removeAll(turn.fs, path);
  }
}

export function indexPath(turn: RepositoryTurn, name: string): string {
  return `${packDir(turn)}/${name}.idx`;
}

async function readPack(turn: RepositoryTurn, name: string, files: ReadonlySet<string>): Promise<StoredPack> {
  const path = `${packDir(turn)}/${name}.pack`;
  const stat = await turn.fs.stat(path);
  return {
    time: await timeOfFile(turn, path),
    size: stat?.size ?? 0,
    isCruft: files.has(`${name}.mtimes`),
    kept: files.has(`${name}.keep`) || stat?.type === 'symlink',
    promisor: files.has(`${name}.promisor`),
  };
}

async function notePack(
  turn: RepositoryTurn,
  inventory: Inventory,
  name: string,
  { time, isCruft }: StoredPack,
  role: number,
): Promise<void> {
  const table = `${packDir(turn)}/${name}.mtimes`;
  // Writing an object that is in a pack only touches the pack, which then makes all of its objects new.
  const hasTimes = isCruft && time <= (await timeOfFile(turn, table));
  const mtimes = hasTimes ? await unlessAbsent(() => turn.fs.readFile(table), null) : null;
  await turn.native.inventory_note_pack(inventory, indexPath(turn, name), role, time, mtimes);
}

/** Adds the objects of these packs to the inventory. One that cannot be read leaves the store. */
export async function notePacks(
  turn: RepositoryTurn,
  inventory: Inventory,
  store: Store,
  names: readonly string[],
  roleOf: (pack: StoredPack) => number,
): Promise<void> {
  for (const name of names) {
    const pack = store.packs.get(name)!;
    try {
      await notePack(turn, inventory, name, pack, roleOf(pack));
    } catch (error) {
      store.packs.delete(name);
      const isThere =
        (await turn.fs.stat(indexPath(turn, name))) && (await turn.fs.stat(`${packDir(turn)}/${name}.pack`));
      // Otherwise another gc has removed it just now.
      if (!isThere) continue;
      if (!hasCode(error, 'corrupt')) throw error;
      store.incomplete = true;
      const path = displayPath(indexPath(turn, name));
      turn.outer.warn({ code: 'corrupt', message: `no object is pruned, since '${path}' is damaged`, path });
    }
  }
}

export async function noteLoose(
  turn: RepositoryTurn,
  inventory: Inventory,
  times: ReadonlyMap<Oid, number>,
  role: number,
): Promise<void> {
  const doubles = new Uint8Array(Float64Array.from(times.values()).buffer);
  await turn.native.inventory_note_loose(inventory, [...times.keys()], role, doubles);
}

/** Whether any object is in no file that stays, and which of these are. */
export async function findUnsaved(
  turn: RepositoryTurn,
  inventory: Inventory,
  ids: readonly Oid[] = [],
): Promise<{ any: boolean; among: Set<Oid> }> {
  const reply = await turn.native.inventory_unsaved(inventory, ids);
  return { any: reply.flag(), among: new Set(ids.filter(() => reply.flag())) };
}

export async function scanStore(turn: RepositoryTurn): Promise<Store> {
  const store: Store = { packs: new Map(), loose: new Map(), linked: new Map(), debris: new Map() };
  const noteDebris = async (path: string): Promise<unknown> => store.debris.set(path, await timeOfFile(turn, path));
  const files = new Set(await namesIn(turn.fs, packDir(turn)));
  for (const file of files) {
    const [, name = '', extension = ''] = /^(.*)\.(\w+)$/.exec(file) ?? [];
    const isHalf = name.startsWith('pack-') && PACK_FILES.includes(extension) && !files.has(`${name}.keep`);
    if (/^(tmp_|\.tmp-)/.test(file)) await noteDebris(`${packDir(turn)}/${file}`);
    else if (files.has(`${name}.idx`) && files.has(`${name}.pack`)) {
      if (extension === 'idx') store.packs.set(name, await readPack(turn, name, files));
    } else if (isHalf) await noteDebris(`${packDir(turn)}/${file}`);
  }
  const lfs = `${turn.commonDir}/lfs/tmp`;
  for (const file of await namesIn(turn.fs, lfs)) if (file.startsWith('tmp_')) await noteDebris(`${lfs}/${file}`);
  const objects = `${turn.commonDir}/objects`;
  for (const dir of await turn.fs.readdir(objects)) {
    if (dir.startsWith('tmp_')) await noteDebris(`${objects}/${dir}`);
    if (!/^[\da-f]{2}$/.test(dir)) continue;
    const isOwn = (await turn.fs.stat(`${objects}/${dir}`))?.type === 'directory';
    for (const file of await namesIn(turn.fs, `${objects}/${dir}`)) {
      const [id, path] = [dir + file, `${objects}/${dir}/${file}`];
      if (isOwn && file.startsWith('tmp_')) await noteDebris(path);
      const stat =
        id.length === zeroId(turn.objectFormat).length && /^[\da-f]+$/.test(id) ? await turn.fs.stat(path) : null;
      if (isOwn && stat?.type === 'file') store.loose.set(id, Math.floor(stat.mtimeMs / 1000));
      else if (stat) store.linked.set(id, await timeOfFile(turn, path));
    }
  }
  return store;
}

/** Makes a pack a cruft pack (gitformat-pack), whose objects each keep their own age. Null makes it an ordinary one. */
export async function setPackTimes(turn: RepositoryTurn, name: string, times: Uint8Array | null): Promise<void> {
  const path = `${packDir(turn)}/${name}`;
  await turn.fs.touch?.(`${path}.pack`);
  if (!times) return removeAll(turn.fs, `${path}.mtimes`);
  const versionAndHash = Uint8Array.of(0, 0, 0, 1, 0, 0, 0, turn.objectFormat === 'sha1' ? 1 : 2);
  const packChecksum = Uint8Array.from(name.slice('pack-'.length).match(/../g)!, (hex) => parseInt(hex, 16));
  const content = concatBytes([encodeText('MTME'), versionAndHash, times, packChecksum]);
  const temporary = `${packDir(turn)}/tmp_mtimes_${name}`;
  await turn.fs.writeFile(temporary, concatBytes([content, (await turn.native.repack_checksum(content)).bytes()]));
  await turn.fs.flush?.(temporary);
  await turn.fs.rename(temporary, `${path}.mtimes`);
}

/**
 * Removes these files. One with unsaved objects goes only if gc `prunes`, and it is no newer than in `store`: git writes
 * an object that it has by touching its file.
 */
export async function removeStored(
  turn: RepositoryTurn,
  inventory: Inventory,
  store: Store,
  { packs, loose, prunes }: { packs: readonly string[]; loose: readonly Oid[]; prunes: boolean },
): Promise<void> {
  const { fs } = turn;
  const unsaved = await findUnsaved(turn, inventory, loose);
  const holdsUnsaved = async (name: string): Promise<boolean> =>
    unsaved.any &&
    turn.native.inventory_unsaved_in(inventory, indexPath(turn, name)).then(
      (reply) => reply.flag(),
      () => true,
    );
  // Git's index of all packs would point into those that are gone.
  for (const file of packs.length ? await fs.readdir(packDir(turn)) : [])
    if (file.startsWith('multi-pack-index')) await removeAll(fs, `${packDir(turn)}/${file}`);
  for (const name of packs) {
    const isTouched = (await timeOfFile(turn, `${packDir(turn)}/${name}.pack`)) > store.packs.get(name)!.time;
    if ((isTouched || !prunes) && (await holdsUnsaved(name))) continue;
    for (const extension of PACK_FILES) await removeAll(fs, `${packDir(turn)}/${name}.${extension}`);
  }
  const dirOf = (id: Oid): string => `${turn.commonDir}/objects/${id.slice(0, 2)}`;
  for (const id of loose) {
    const path = `${dirOf(id)}/${id.slice(2)}`;
    if (!unsaved.among.has(id) || (prunes && (await timeOfFile(turn, path)) <= store.loose.get(id)!))
      await removeAll(fs, path);
  }
  for (const dir of new Set(loose.map(dirOf))) await removeIfEmpty(turn, dir);

  // The list by which the dumb protocol finds packs.
  const list = `${turn.commonDir}/objects/info/packs`;
  if (!packs.length || !(await fs.stat(list))) return;
  const lines = (await fs.readdir(packDir(turn))).flatMap((file) => (file.endsWith('.pack') ? `P ${file}\n` : []));
  const temporary = temporaryName(`${packDir(turn)}/tmp_packs_`);
  await fs.writeFile(temporary, encodeText(`${lines.join('')}\n`));
  await fs.rename(temporary, list);
}
