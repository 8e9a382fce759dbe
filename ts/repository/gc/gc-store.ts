// The files of the object store, as gc sees them. Times are in seconds.

import { hasCode } from '../../errors.ts';
import { codeOf } from '../../fs/errors.ts';
import { statTarget } from '../../fs/links.ts';
import { namesIn, readTextIfPresent, removeAll } from '../../fs/operations.ts';
import { displayPath } from '../../fs/paths.ts';
import { concatBytes, encodeText } from '../../text.ts';
import { zeroId } from '../../transport/advertisement.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { temporaryName } from '../store/packs.ts';

interface StoredPack {
  /** In the order of its index. */
  ids: Oid[];
  /** That of the file. */
  time: number;
  /** When each object was last written. */
  timeOf(position: number): number;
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

const MTIMES_HEADER_BYTES: number = 12;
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

export async function listPack(turn: RepositoryTurn, name: string): Promise<Oid[]> {
  return (await turn.native.repack_list_pack(`${packDir(turn)}/${name}.idx`)).strings();
}

async function readPack(
  turn: RepositoryTurn,
  name: string,
  files: ReadonlySet<string>,
  known?: Oid[],
): Promise<StoredPack> {
  const path = `${packDir(turn)}/${name}`;
  const time = await timeOfFile(turn, `${path}.pack`);
  const promisor = files.has(`${name}.promisor`);
  const ids = known ?? (await listPack(turn, name));
  const kept = files.has(`${name}.keep`) || (await turn.fs.stat(`${path}.pack`))?.type === 'symlink';
  const pack = { ids, time, timeOf: () => time, kept, promisor };
  // Writing an object that is in a pack only touches the pack, which then makes all of its objects new.
  if (!files.has(`${name}.mtimes`) || time > (await timeOfFile(turn, `${path}.mtimes`))) return pack;
  const table = await turn.fs.readFile(`${path}.mtimes`);
  if (table.length !== MTIMES_HEADER_BYTES + 4 * ids.length + zeroId(turn.objectFormat).length) return pack;
  const view = new DataView(table.buffer, table.byteOffset + MTIMES_HEADER_BYTES);
  return { ...pack, timeOf: (position) => view.getUint32(4 * position) };
}

/** The packs of `earlier` are not listed again. */
export async function scanStore(turn: RepositoryTurn, earlier?: Store): Promise<Store> {
  const store: Store = { packs: new Map(), loose: new Map(), linked: new Map(), debris: new Map() };
  const noteDebris = async (path: string): Promise<unknown> => store.debris.set(path, await timeOfFile(turn, path));
  const files = new Set(await namesIn(turn.fs, packDir(turn)));
  for (const file of files) {
    const [, name = '', extension = ''] = /^(.*)\.(\w+)$/.exec(file) ?? [];
    const isHalf = name.startsWith('pack-') && PACK_FILES.includes(extension) && !files.has(`${name}.keep`);
    if (/^(tmp_|\.tmp-)/.test(file)) await noteDebris(`${packDir(turn)}/${file}`);
    else if (files.has(`${name}.idx`) && files.has(`${name}.pack`)) {
      try {
        if (extension === 'idx')
          store.packs.set(name, await readPack(turn, name, files, earlier?.packs.get(name)?.ids));
      } catch (error) {
        const isThere =
          (await turn.fs.stat(`${packDir(turn)}/${file}`)) && (await turn.fs.stat(`${packDir(turn)}/${name}.pack`));
        // Otherwise another gc has removed it just now.
        if (!isThere) continue;
        if (!hasCode(error, 'corrupt')) throw error;
        store.incomplete = true;
        const path = displayPath(`${packDir(turn)}/${file}`);
        turn.outer.warn({ code: 'corrupt', message: `no object is pruned, since '${path}' is damaged`, path });
      }
    } else if (isHalf) await noteDebris(`${packDir(turn)}/${file}`);
  }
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

/** When each object was last written, in any of its copies. */
export function timesIn({ packs, loose, linked }: Store): Map<Oid, number> {
  const times = new Map([...loose, ...linked]);
  for (const pack of packs.values())
    pack.ids.forEach((id, at) => times.set(id, Math.max(pack.timeOf(at), times.get(id) ?? 0)));
  return times;
}

/** Makes a pack a cruft pack (gitformat-pack), whose objects each keep their own age. Null makes it an ordinary one. */
export async function setPackTimes(turn: RepositoryTurn, name: string, times: readonly number[] | null): Promise<void> {
  const path = `${packDir(turn)}/${name}`;
  await turn.fs.touch?.(`${path}.pack`);
  if (!times) return removeAll(turn.fs, `${path}.mtimes`);
  const words = [1, turn.objectFormat === 'sha1' ? 1 : 2, ...times];
  const table = new DataView(new ArrayBuffer(4 * words.length));
  words.forEach((word, at) => table.setUint32(4 * at, word));
  const packChecksum = Uint8Array.from(name.slice('pack-'.length).match(/../g)!, (hex) => parseInt(hex, 16));
  const content = concatBytes([encodeText('MTME'), new Uint8Array(table.buffer), packChecksum]);
  const temporary = `${packDir(turn)}/tmp_mtimes_${name}`;
  await turn.fs.writeFile(temporary, concatBytes([content, (await turn.native.repack_checksum(content)).bytes()]));
  await turn.fs.flush?.(temporary);
  await turn.fs.rename(temporary, `${path}.mtimes`);
}

/** Git writes an object that it has by touching its file. So a file with `unsaved` objects stays if it is newer than in `store`. */
export async function removeStored(
  turn: RepositoryTurn,
  store: Store,
  packs: readonly string[],
  loose: readonly Oid[],
  unsaved: ReadonlySet<Oid>,
): Promise<void> {
  const { fs } = turn;
  // Git's index of all packs would point into those that are gone.
  for (const file of packs.length ? await fs.readdir(packDir(turn)) : [])
    if (file.startsWith('multi-pack-index')) await removeAll(fs, `${packDir(turn)}/${file}`);
  for (const name of packs) {
    const { ids, time } = store.packs.get(name)!;
    const isTouched = (await timeOfFile(turn, `${packDir(turn)}/${name}.pack`)) > time;
    if (isTouched && ids.some((id) => unsaved.has(id))) continue;
    for (const extension of PACK_FILES) await removeAll(fs, `${packDir(turn)}/${name}.${extension}`);
  }
  const dirOf = (id: Oid): string => `${turn.commonDir}/objects/${id.slice(0, 2)}`;
  for (const id of loose) {
    const path = `${dirOf(id)}/${id.slice(2)}`;
    if (!unsaved.has(id) || (await timeOfFile(turn, path)) <= store.loose.get(id)!) await removeAll(fs, path);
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
