// Finding what is missing or damaged, as `git fsck`. native/pack/fsck.c reads the objects.

import { aBoolean, checkOptions, progressChecks } from '../../arguments.ts';
import type { Handle } from '../../engine/engine.ts';
import { hasCode, messageOf } from '../../errors.ts';
import { namesIn, readTextIfPresent } from '../../fs/operations.ts';
import { displayPath } from '../../fs/paths.ts';
import { zeroId } from '../../transport/advertisement.ts';
import type { Oid, ProgressOptions } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import type { ObjectType } from '../formats/tag-format.ts';
import { commitForm, tagForm } from '../store/object-checks.ts';
import { inspectMatchingRefs, inspectRefs } from '../store/refs.ts';
import { readShallows } from '../store/shallow.ts';
import { headNameOf } from '../store/worktree-branches.ts';
import { filesUnder, gitDirsOf } from './gc-roots.ts';

/** Options of {@link Repository.fsck}. */
export interface FsckOptions extends ProgressOptions {
  /** Also list the sound objects that nothing reaches. They are no fault. */
  unreachable?: boolean;
  /** `false` takes what only a reflog reaches for unreachable, as `--no-reflogs`. */
  reflogs?: boolean;
}

/** One thing that {@link Repository.fsck} has found. */
export interface FsckFinding {
  /**
   * A `corrupt` file cannot be read, or does not hold what its name says. A `malformed` object is stored well, but was written
   * against git's rules. A `dangling` object is an `unreachable` one that no other object points to either.
   */
  kind: 'missing' | 'corrupt' | 'malformed' | 'dangling' | 'unreachable';
  message: string;
  id?: Oid;
  /** The object's type, where that is known. */
  type?: ObjectType;
  /** The file that is damaged. For a ref, its full name. For a missing object, the ref, reflog or index that names it, if any. */
  path?: string;
}

/** A pack, by its index, or a directory's loose objects. */
interface Place {
  path: string;
  ids: Oid[];
  isPack: boolean;
  promised: boolean;
}

const LARGEST_SLICE: number = 512;

/** Notes damage in a file, unless the file has just been removed, as by a gc. */
async function noteCorrupt(
  turn: RepositoryTurn,
  found: FsckFinding[],
  file: string,
  what: string,
  id?: Oid,
): Promise<void> {
  const path = displayPath(file);
  if (await turn.fs.stat(file))
    found.push({ kind: 'corrupt', message: `'${path}' is damaged: ${what}`, ...(id && { id }), path });
}

/** What a call lists from a file, or nothing if that is damaged. */
function listedIn<Item>(
  turn: RepositoryTurn,
  found: FsckFinding[],
  file: string,
  list: () => Promise<Item[]>,
): Promise<Item[]> {
  return list().catch(async (error: unknown) => {
    if (!hasCode(error, 'corrupt') && (await turn.fs.stat(file))) throw error;
    await noteCorrupt(turn, found, file, messageOf(error));
    return [];
  });
}

/** Each id with the name of a ref or file that holds it. */
async function findRoots(turn: RepositoryTurn, found: FsckFinding[], reflogs: boolean): Promise<Map<Oid, string>> {
  const roots = new Map<Oid, string>();
  const zero = zeroId(turn.objectFormat);
  const gitDirs = await gitDirsOf(turn);
  for (const gitDir of gitDirs) {
    for (const { name } of reflogs ? await filesUnder(turn, gitDir, 'logs') : []) {
      const log = (await readTextIfPresent(turn.fs, `${gitDir}/${name}`)) ?? '';
      for (const id of log.match(/(?<=(^|\n)(\w+ )?)[\da-f]{40,64}(?= )/g) ?? [])
        if (id.length === zero.length && id !== zero) roots.set(id, displayPath(`${gitDir}/${name}`));
    }
    const index = `${gitDir}/index`;
    for (const id of await listedIn(turn, found, index, async () =>
      (await turn.native.repack_list_index(index)).strings(),
    ))
      roots.set(id, displayPath(index));
  }
  const heads = gitDirs.map((gitDir) => headNameOf(turn, gitDir));
  const refs = await listedIn(turn, found, `${turn.commonDir}/packed-refs`, async () => [
    ...(await inspectRefs(turn, heads)).values(),
    ...(await inspectMatchingRefs(turn, 'refs/*')),
  ]);
  for (const { name, id, damage } of refs) {
    if (damage) found.push({ kind: 'corrupt', message: `'${name}' is damaged: ${damage}`, path: name });
    if (id) roots.set(id, name);
  }
  return roots;
}

async function findPlaces(turn: RepositoryTurn, found: FsckFinding[]): Promise<Place[]> {
  const { fs, native } = turn;
  const digits = zeroId(turn.objectFormat).length;
  const places: Place[] = [];
  for (const dir of (await native.fsck_directories(`${turn.commonDir}/objects`)).strings()) {
    const loose: Oid[] = [];
    for (const start of await namesIn(fs, dir))
      for (const rest of start.length === 2 ? await namesIn(fs, `${dir}/${start}`) : []) loose.push(start + rest);
    const ids = loose.filter((id) => id.length === digits && /^[\da-f]+$/.test(id));
    places.push({ path: dir, ids, isPack: false, promised: false });
    const files = new Set(await namesIn(fs, `${dir}/pack`));
    for (const file of files) {
      const [name, path] = [file.slice(0, -'idx'.length), `${dir}/pack/${file}`];
      if (!file.endsWith('.idx') || !files.has(`${name}pack`)) continue;
      const list = async (): Promise<Oid[]> => {
        const bytes = await fs.readFile(path);
        const checksum = (await native.repack_checksum(bytes.subarray(0, -digits / 2))).bytes();
        if (checksum.join() !== bytes.subarray(-digits / 2).join())
          await noteCorrupt(turn, found, path, 'its checksum is wrong');
        const entries = (await native.fsck_list_pack(path)).list((reply) => [reply.string(), reply.number()] as const);
        // In this order, a delta's base is still cached.
        return entries.sort((a, b) => a[1] - b[1]).map(([id]) => id);
      };
      places.push({
        path,
        ids: await listedIn(turn, found, path, list),
        isPack: true,
        promised: files.has(`${name}promisor`),
      });
    }
  }
  return places;
}

/** Returns how many of the ids it has checked. */
async function checkSlice(
  turn: RepositoryTurn,
  found: FsckFinding[],
  state: Handle<'fsck_state'>,
  { path, isPack, promised }: Place,
  ids: readonly Oid[],
): Promise<number> {
  if (!(await turn.fs.stat(path))) return ids.length;
  const forms: Record<string, RegExp> = { commit: commitForm(turn.objectFormat), tag: tagForm(turn.objectFormat) };
  const reply = await turn.native.fsck_check(state, path, isPack, promised, ids);
  let count = 0;
  while (!reply.done) {
    const id = ids[count++]!;
    const type = reply.optionalString() as ObjectType | null;
    if (!type) {
      const file = isPack ? path.replace(/idx$/, 'pack') : `${path}/${id.slice(0, 2)}/${id.slice(2)}`;
      await noteCorrupt(turn, found, file, `object ${id} cannot be read, or does not match its id`, id);
      continue;
    }
    const [isBadTree, isMistaken, text] = [reply.flag(), reply.flag(), reply.longText()];
    const fault = isMistaken
      ? 'linked to as another type'
      : (isBadTree || forms[type]?.test(text) === false) && 'malformed';
    if (fault) found.push({ kind: 'malformed', message: `${type} ${id} is ${fault}`, id, type });
  }
  return count;
}

export async function fsck(core: RepositoryCore, options: FsckOptions = {}): Promise<FsckFinding[]> {
  checkOptions(options, { ...progressChecks, unreachable: aBoolean, reflogs: aBoolean });
  const found: FsckFinding[] = [];
  const [roots, state] = await core.run(async (turn) => {
    // What is cached would hide damage that came later.
    await turn.outer.forget(turn.entry);
    const named = await findRoots(turn, found, options.reflogs ?? true);
    return [named, await turn.native.fsck_start([...named.keys()], await readShallows(turn))] as const;
  }, options);
  try {
    while (await core.run(async ({ native }) => (await native.fsck_walk(state)).flag(), options));
    const places = await core.run((turn) => findPlaces(turn, found), options);
    const total = places.reduce((sum, { ids }) => sum + ids.length, 0);
    let done = 0;
    for (const place of places) {
      for (let at = 0, count; at < place.ids.length; at += count) {
        count = await core.run(
          (turn) => checkSlice(turn, found, state, place, place.ids.slice(at, at + LARGEST_SLICE)),
          options,
        );
        options.onProgress?.({ phase: 'checking', done: (done += count), total });
      }
    }
    const rest = await core.run(async ({ native }) => {
      return (await native.fsck_finish(state, options.unreachable ?? false)).list((reply): FsckFinding => {
        const [kind, id, type] = [
          reply.string() as FsckFinding['kind'],
          reply.string(),
          reply.optionalString() as ObjectType | null,
        ];
        const path = roots.get(id);
        const message = `${kind} ${type ?? 'object'} ${id}${path ? `, which '${path}' names` : ''}`;
        return { kind, message, id, ...(type && { type }), ...(path && { path }) };
      });
    }, options);
    return [...found, ...rest.sort((a, b) => (a.id! < b.id! ? -1 : 1))];
  } finally {
    await core.environment.engine.release(state);
  }
}
