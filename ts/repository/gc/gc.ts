// Repacking and pruning. Objects are first copied to new packs, and each is checked on the way. Old files go only in a
// turn that has just found nothing in use that is left in them.

import { aBoolean, aDate, checkOptions, either, progressChecks, rule } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { removeAll } from '../../fs/operations.ts';
import type { ProgressOptions } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { expireReflogs, expiryOf, packRefs } from './gc-refs.ts';
import { findRoots, requireTips } from './gc-roots.ts';
import { isDue, packsToMerge } from './gc-auto.ts';
import {
  findUnsaved,
  GOES,
  holdPack,
  indexPath,
  LATER,
  noteLoose,
  notePacks,
  releasePacks,
  removeStored,
  scanStore,
  setPackTimes,
  STAYS,
  type Inventory,
  type Store,
} from './gc-store.ts';
import { startGraphWriter } from '../store/commit-graph.ts';
import { presentAmong } from '../store/objects.ts';
import { storeBatch } from '../store/packs.ts';
import { promisorRemotes } from '../store/promisor.ts';
import { readShallows, writeShallows } from '../store/shallow.ts';

/** Options of {@link Repository.gc}. */
export interface GcOptions extends ProgressOptions {
  /**
   * Delete the unreachable objects that were last written at this time or before; `false` keeps them all. By default as
   * `gc.pruneExpire` says, or else two weeks ago. A recent time is unsafe while another program or tab is writing.
   */
  prune?: Date | false;
  /**
   * Do nothing unless there are more loose objects than `gc.auto` or more packs than `gc.autoPackLimit`. Then only pack
   * the refs, the loose objects and the small packs: no object and no reflog entry is deleted.
   */
  auto?: boolean;
}

interface Collection {
  core: RepositoryCore;
  inventory: Inventory;
  auto: boolean;
  /** In seconds. */
  expiry: number;
  /** The store when gc began, without the packs that stay. Only these files may go. */
  first: Store;
  isPartial: boolean;
  /** Where history ended at the last walk. */
  shallows: string;
  newPacks: Set<string>;
}

/** An automatic gc makes no more changed-path filters than this, each of which takes a comparison of two trees. */
const AUTO_FILTERS: number = 1000;

function repackedMeanwhile(): GitError {
  return new GitError('locked', 'another gc has repacked this repository meanwhile');
}

/** Notes what is stored, and leaves in `first` only the packs that are to be replaced. */
async function takeStock(turn: RepositoryTurn, { inventory, auto, first }: Collection): Promise<void> {
  const all = [...first.packs.keys()];
  const names = auto ? [...(await packsToMerge(turn, first, false)), ...(await packsToMerge(turn, first, true))] : all;
  await notePacks(turn, inventory, first, names, ({ kept, promisor }) => (kept || promisor ? STAYS : GOES));
  await noteLoose(turn, inventory, first.loose, GOES);
  await noteLoose(turn, inventory, first.linked, STAYS);
  const replaced = new Set(names);
  for (const [name, { kept }] of first.packs) if (kept || !replaced.has(name)) first.packs.delete(name);
  // A partial clone gains a pack whenever it lacks something. Those are made into one, unless there is only one.
  const promised = promisorPacks(first);
  if (promised.length === 1) first.packs.delete(promised[0]!);
}

function promisorPacks({ packs }: Store): string[] {
  return [...packs].flatMap(([name, { promisor }]) => (promisor ? name : []));
}

/** Makes a batch of the unsaved objects that the roots reach, or those written after `recent`. False if there are none. */
async function reach(turn: RepositoryTurn, collection: Collection, recent: number): Promise<boolean> {
  const { inventory, isPartial } = collection;
  const { required, optional, incomplete } = await findRoots(turn);
  if (incomplete) collection.expiry = -Infinity;
  if (collection.auto) return (await turn.native.repack_choose_unsaved(inventory, required)).number() > 0;
  const shallows = await readShallows(turn);
  // History that has been deepened reaches further than it did.
  const anew = shallows.join() !== collection.shallows;
  collection.shallows = shallows.join();
  return (
    (await turn.native.repack_reach(inventory, required, optional, recent, shallows, isPartial, anew)).number() > 0
  );
}

async function save(
  { core, inventory, newPacks }: Collection,
  kind: 'reachable' | 'cruft' | 'promised',
  options: ProgressOptions,
): Promise<void> {
  const name = `pack-${await storeBatch(core, inventory, kind === 'promised', options)}`;
  newPacks.add(name);
  await core.run(async (turn) => {
    await holdPack(turn, name);
    if (!(await turn.fs.stat(indexPath(turn, name)))) throw repackedMeanwhile();
    const times = (await turn.native.inventory_note_saved(inventory, indexPath(turn, name))).bytes();
    await setPackTimes(turn, name, kind === 'cruft' ? times : null);
  }, options);
}

/** Removes the old files, unless they hold more that has to stay: then it makes a batch of that, and returns false. */
async function finish(turn: RepositoryTurn, collection: Collection): Promise<boolean> {
  const { core, inventory, auto, first, newPacks } = collection;
  const store = await scanStore(turn);
  for (const name of newPacks) if (!store.packs.delete(name)) throw repackedMeanwhile();
  const prunes = !auto && (await findUnsaved(turn, inventory)).any;
  if (prunes) {
    await notePacks(turn, inventory, store, [...store.packs.keys()], () => LATER);
    await noteLoose(turn, inventory, new Map([...store.loose, ...store.linked]), LATER);
  }
  // A fetch, a push or a bundle may be counting on objects that no ref reaches.
  const isRisky = core.environment.engine.longOperations > 1 || first.incomplete || store.incomplete;
  const expiry = isRisky ? -Infinity : collection.expiry;
  if (prunes && (await reach(turn, collection, expiry))) return false;
  // Git's cache of commits must not name one that is gone.
  for (const name of prunes ? ['commit-graph', 'commit-graphs'] : [])
    await removeAll(turn.fs, `${turn.commonDir}/objects/info/${name}`);
  const packs = [...store.packs].flatMap(([name, { kept, promisor }]) =>
    !kept && first.packs.get(name)?.promisor === promisor ? name : [],
  );
  const loose = [...first.loose.keys()].filter((id) => store.loose.has(id));
  try {
    await removeStored(turn, inventory, store, { packs, loose, prunes });
  } finally {
    await turn.outer.forget(turn.entry);
  }
  for (const [path, time] of store.debris) if (time <= expiry) await removeAll(turn.fs, path);
  if (!auto) await writeShallows(turn, await presentAmong(turn, await readShallows(turn)));
  return true;
}

async function repack(collection: Collection, hasBatch: boolean, options: ProgressOptions): Promise<void> {
  const { core, inventory, first, newPacks } = collection;
  try {
    if (hasBatch) await save(collection, 'reachable', options);
    const promised = promisorPacks(first);
    let count = 0;
    await core.run(async (turn) => {
      for (const name of promised) {
        if (!(await turn.fs.stat(indexPath(turn, name)))) throw repackedMeanwhile();
        count = (await turn.native.inventory_choose_pack(inventory, indexPath(turn, name))).number();
      }
    }, options);
    if (count) await save(collection, 'promised', options);
    while (!(await core.run((turn) => finish(turn, collection), options))) await save(collection, 'cruft', options);
  } finally {
    const { commonDir } = core.location;
    await core.environment.engine.cleanUp(({ fs }) => releasePacks({ fs, commonDir }, newPacks));
  }
}

async function collect(core: RepositoryCore, { prune, auto = false, ...options }: GcOptions): Promise<void> {
  if (auto && !(await core.run(isDue, options))) return;
  const inventory = await core.run(({ native }) => native.inventory_start(), options);
  try {
    const started = await core.run(async (turn) => {
      const config = await turn.config();
      const given = prune === false ? -Infinity : prune && prune.getTime() / 1000;
      // That program names objects that must stay, and none can be run here.
      const hasHook = config.get('gc.recentObjectsHook') !== undefined;
      const expiry = given ?? (hasHook ? -Infinity : expiryOf(config, 'gc.pruneExpire', '2.weeks.ago'));
      // This fails on a damaged ref, before anything has changed.
      await findRoots(turn);
      const hasPromisor = promisorRemotes(config).length > 0;
      if (!hasPromisor) await requireTips(turn);
      if (config.get('gc.packRefs') === 'notbare' ? !turn.bare : config.boolean('gc.packRefs') !== false)
        await packRefs(turn);
      if (!auto) await expireReflogs(turn);
      if (config.boolean('extensions.preciousObjects')) return undefined;
      await releasePacks(turn, new Set());
      const first = await scanStore(turn);
      const isPartial = hasPromisor || promisorPacks(first).length > 0;
      const collection = { core, inventory, auto, expiry, first, isPartial, shallows: '', newPacks: new Set<string>() };
      await takeStock(turn, collection);
      return [collection, await reach(turn, collection, Infinity)] as const;
    }, options);
    await using graph = await startGraphWriter(core, true, options);
    if (started) await repack(...started, options);
    await core.environment.engine.release(inventory);
    await graph.rewrite(auto ? AUTO_FILTERS : undefined);
  } finally {
    await core.environment.engine.release(inventory);
  }
}

/** The latest gc of each engine. One waits for the one before, whose files it would otherwise pull away. */
const running: WeakMap<object, Promise<unknown>> = new WeakMap();

export async function gc(core: RepositoryCore, options: GcOptions = {}): Promise<void> {
  checkOptions(options, {
    ...progressChecks,
    auto: aBoolean,
    prune: either(
      aDate,
      rule('false', (value) => value === false),
    ),
  });
  const { engine } = core.environment;
  const start = (): Promise<void> => engine.runLong(options.signal, (signal) => collect(core, { ...options, signal }));
  const result = Promise.resolve(running.get(engine)).then(start, start);
  running.set(engine, result);
  return options.signal ? engine.storage.unlessKeptWaiting(result, options.signal) : result;
}
