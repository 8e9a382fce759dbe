// Repacking and pruning. Objects are first copied to new packs, through the indexer, which hashes each again. Old files
// go only in a turn that has just found nothing in use that is left in them.

import { aDate, checkOptions, either, progressChecks, rule } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { removeAll } from '../../fs/operations.ts';
import type { Oid, ProgressOptions } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { expireReflogs, expiryOf, packRefs } from './gc-refs.ts';
import { findRoots, requireTips } from './gc-roots.ts';
import {
  holdPack,
  listPack,
  releasePacks,
  removeStored,
  scanStore,
  setPackTimes,
  timesIn,
  type Store,
} from './gc-store.ts';
import { startGraphWriter } from '../store/commit-graph.ts';
import { presentAmong } from '../store/objects.ts';
import { receivePack, streamWriter } from '../store/packs.ts';
import { promisorRemotes } from '../store/promisor.ts';
import { readShallows, writeShallows } from '../store/shallow.ts';

/** Options of {@link Repository.gc}. */
export interface GcOptions extends ProgressOptions {
  /**
   * Delete the unreachable objects that were last written at this time or before; `false` keeps them all. By default as
   * `gc.pruneExpire` says, or else two weeks ago. A recent time is unsafe while another program or tab is writing.
   */
  prune?: Date | false;
}

interface Collection {
  core: RepositoryCore;
  /** In seconds. */
  expiry: number;
  /** The store and the end of history when gc began. Only these files may go. */
  first: Store;
  times: Map<Oid, number>;
  shallows: Oid[];
  /** The objects that are in no file that stays. */
  unsaved: Set<Oid>;
  /** What has been walked and saved, with all that it reaches. */
  walked: Oid[];
  newPacks: Set<string>;
  /** The promisor packs that are made into one: a partial clone gains one whenever it lacks something. */
  merged: string[];
}

/** Objects, each with the hint by which the pack writer finds it a delta. */
type Batch = Map<Oid, number>;

function repackedMeanwhile(): GitError {
  return new GitError('locked', 'another gc has repacked this repository meanwhile');
}

async function begin(core: RepositoryCore, turn: RepositoryTurn, expiry: number): Promise<Collection> {
  await releasePacks(turn, new Set());
  const first = await scanStore(turn);
  const times = timesIn(first);
  const unsaved = new Set(times.keys());
  for (const { ids, kept, promisor } of first.packs.values())
    for (const id of kept || promisor ? ids : []) unsaved.delete(id);
  for (const id of first.linked.keys()) unsaved.delete(id);
  const promised = [...first.packs].flatMap(([name, { kept, promisor }]) => (promisor && !kept ? name : []));
  const merged = promised.length > 1 ? promised : [];
  const shallows = await readShallows(turn);
  return { core, expiry, first, times, shallows, unsaved, walked: [], newPacks: new Set(), merged };
}

/** The unsaved objects that the roots or `more` reach. */
async function reach(turn: RepositoryTurn, collection: Collection, more: readonly Oid[]): Promise<Batch> {
  const { required, optional, incomplete } = await findRoots(turn);
  if (incomplete) collection.expiry = -Infinity;
  const shallows = await readShallows(turn);
  // History that has been deepened reaches further than it did.
  if (shallows.join() !== collection.shallows.join()) Object.assign(collection, { shallows, walked: [] });
  const isPartial =
    promisorRemotes(await turn.config()).length > 0 ||
    [...collection.first.packs.values()].some(({ promisor }) => promisor);
  const reply = await turn.native.repack_reach(
    required,
    [...optional, ...more],
    collection.walked,
    shallows,
    isPartial,
  );
  const reached = reply.list(() => [reply.string(), reply.number()] as const);
  for (const [id] of reached) collection.walked.push(id);
  return new Map(reached.filter(([id]) => collection.unsaved.has(id)));
}

async function save(
  collection: Collection,
  batch: Batch,
  kind: 'reachable' | 'cruft' | 'promised',
  options: ProgressOptions,
): Promise<void> {
  const { core, times, unsaved } = collection;
  if (!batch.size) return;
  const hints = new Uint8Array(Float64Array.from(batch.values()).buffer);
  const pack = streamWriter(core, (native) => native.writer_start_listed([...batch.keys()], hints), options);
  const onProgress: ProgressOptions['onProgress'] = (progress) => {
    if (progress.phase !== 'receiving') options.onProgress?.(progress);
  };
  const received = await receivePack(
    core,
    pack,
    { wants: [], shallows: [], checksLinks: false, promised: kind === 'promised' },
    { ...options, onProgress },
  );
  const name = `pack-${received.name}`;
  collection.newPacks.add(name);
  await core.run(async (turn) => {
    await holdPack(turn, name);
    if (!(await turn.fs.stat(`${turn.commonDir}/objects/pack/${name}.idx`))) throw repackedMeanwhile();
    const ids = await listPack(turn, name);
    for (const id of ids) {
      unsaved.delete(id);
      batch.delete(id);
    }
    const [lost] = batch.keys();
    if (lost) throw new GitError('corrupt', `object ${lost} is damaged: its content does not match its id`);
    await setPackTimes(turn, name, kind === 'cruft' ? ids.map((id) => times.get(id)!) : null);
  }, options);
}

/** Removes the old files, unless they hold more that has to stay, which it then returns. */
async function finish(turn: RepositoryTurn, collection: Collection): Promise<Batch | undefined> {
  const { core, first, times, unsaved, newPacks, merged } = collection;
  const store = await scanStore(turn, first);
  // A fetch, a push or a bundle may be counting on objects that no ref reaches.
  const expiry = core.environment.engine.longOperations > 1 || store.incomplete ? -Infinity : collection.expiry;
  if ([...newPacks].some((name) => !store.packs.has(name))) throw repackedMeanwhile();
  const others = { ...store, packs: new Map([...store.packs].filter(([name]) => !newPacks.has(name))) };
  if (unsaved.size) {
    const recent: Oid[] = [];
    for (const [id, time] of timesIn(others)) {
      const isNew = time > (times.get(id) ?? -1);
      if (isNew) times.set(id, time);
      if (isNew || time > expiry) recent.push(id);
    }
    const batch = await reach(turn, collection, recent);
    if (batch.size) return batch;
  }
  // Git's cache of commits must not name one that is gone.
  for (const name of unsaved.size ? ['commit-graph', 'commit-graphs'] : [])
    await removeAll(turn.fs, `${turn.commonDir}/objects/info/${name}`);
  const oldPacks = [...others.packs].filter(([name, { kept, promisor }]) => {
    const was = first.packs.get(name);
    return was && !was.kept && !kept && (merged.includes(name) || (!was.promisor && !promisor));
  });
  try {
    await removeStored(
      turn,
      store,
      oldPacks.map(([name]) => name),
      [...first.loose.keys()].filter((id) => store.loose.has(id)),
      unsaved,
    );
  } finally {
    await turn.outer.forget(turn.entry);
  }
  for (const [path, time] of store.debris) if (time <= expiry) await removeAll(turn.fs, path);
  await writeShallows(turn, await presentAmong(turn, await readShallows(turn)));
  return undefined;
}

async function collect(core: RepositoryCore, { prune, ...options }: GcOptions): Promise<void> {
  const started = await core.run(async (turn) => {
    const config = await turn.config();
    const given = prune === false ? -Infinity : prune && prune.getTime() / 1000;
    // That program names objects that must stay, and none can be run here.
    const hasHook = config.get('gc.recentObjectsHook') !== undefined;
    const expiry = given ?? (hasHook ? -Infinity : expiryOf(config, 'gc.pruneExpire', '2.weeks.ago'));
    // This fails on a damaged ref, before anything has changed.
    await findRoots(turn);
    if (!promisorRemotes(config).length) await requireTips(turn);
    if (config.get('gc.packRefs') === 'notbare' ? !turn.bare : config.boolean('gc.packRefs') !== false)
      await packRefs(turn);
    await expireReflogs(turn);
    if (config.boolean('extensions.preciousObjects')) return undefined;
    const collection = await begin(core, turn, expiry);
    return { collection, batch: await reach(turn, collection, []) };
  }, options);
  await using graph = await startGraphWriter(core, true, options);
  if (!started) return await graph.rewrite();
  const { collection } = started;
  try {
    await save(collection, started.batch, 'reachable', options);
    const promised = collection.merged.flatMap((name) => collection.first.packs.get(name)!.ids);
    await save(collection, new Map(promised.map((id) => [id, 0])), 'promised', options);
    for (let batch; (batch = await core.run((turn) => finish(turn, collection), options));)
      await save(collection, batch, 'cruft', options);
  } finally {
    const { commonDir } = core.location;
    await core.environment.engine.cleanUp(({ fs }) => releasePacks({ fs, commonDir }, collection.newPacks));
  }
  await graph.rewrite();
}

/** The latest gc of each engine. One waits for the one before, whose files it would otherwise pull away. */
const running: WeakMap<object, Promise<unknown>> = new WeakMap();

export async function gc(core: RepositoryCore, options: GcOptions = {}): Promise<void> {
  checkOptions(options, {
    ...progressChecks,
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
