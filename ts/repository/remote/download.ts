// Getting objects from a remote: negotiating, receiving, and proving that the history is whole. No ref changes here.

import { AbsentError } from '../../engine/failure.ts';
import { GitError, hasCode } from '../../errors.ts';
import { movesBoundary } from '../../transport/negotiation.ts';
import { retrying } from '../../transport/retry.ts';
import type { Advertisement, FetchSource, HistoryLimit, PackResponse } from '../../transport/types.ts';
import type { Oid } from '../../types.ts';
import type { Location, RepositoryCore, RepositoryTurn, RunOptions } from '../core/core.ts';
import { startGraphWriter } from '../store/commit-graph.ts';
import { commitsAmong, presentAmong, readCommit } from '../store/objects.ts';
import { receivePack } from '../store/packs.ts';
import { filterOf, promisorRemotes } from '../store/promisor.ts';
import { inspectRefs, listRefs, peelRefs } from '../store/refs.ts';
import { readShallows, writeShallows } from '../store/shallow.ts';

interface Download {
  source: FetchSource;
  advertisement: Advertisement;
  wants: readonly Oid[];
  /** What an earlier download has proved whole, though no ref points to it yet. */
  complete?: readonly Oid[];
  limit?: HistoryLimit;
  /** Also take the annotated tags that point at what comes. */
  includeTags: boolean;
}

export function checkSameFormat({ objectFormat }: Location, advertisement: Advertisement): void {
  if (advertisement.objectFormat === objectFormat) return;
  throw new GitError(
    'unsupported',
    `the remote uses ${advertisement.objectFormat} and this repository ${objectFormat}; git cannot mix them`,
  );
}

/** The objects that refs point to. Everything that they reach is known to be present. */
export async function localTips(turn: RepositoryTurn): Promise<Oid[]> {
  const refs = [...(await listRefs(turn)), ...(await inspectRefs(turn, ['HEAD'])).values()];
  return [...new Set((await peelRefs(turn, refs)).map(({ id }) => id))];
}

/** An object may be present without its history: an interrupted fetch or a gc can leave it so. */
async function stillNeeded(turn: RepositoryTurn, wants: readonly Oid[], tips: readonly Oid[]): Promise<Oid[]> {
  const known = new Set(tips);
  const unknown = [...new Set(wants)].filter((id) => !known.has(id));
  const present = new Set(await presentAmong(turn, unknown));
  try {
    if (present.size) await turn.native.walk_check_connected([...present], tips, await readShallows(turn));
    return unknown.filter((id) => !present.has(id));
  } catch (error) {
    if (hasCode(error, 'corrupt')) return unknown;
    throw error;
  }
}

/** Unless asked to, a shallow remote does not get to cut off history that is already here. */
async function newBoundary(turn: RepositoryTurn, response: PackResponse, limit: HistoryLimit): Promise<Oid[]> {
  const boundary = new Set(response.shallow);
  for (const id of movesBoundary(limit) ? [] : await presentAmong(turn, boundary)) {
    // An interrupted fetch may have left the commit without its parents.
    const parents = new Set((await readCommit(turn, id)).parents);
    if ((await presentAmong(turn, parents)).length === parents.size) boundary.delete(id);
  }
  return [...boundary];
}

function applyBoundary(shallows: readonly Oid[], added: readonly Oid[], removed: readonly Oid[]): Oid[] {
  const gone = new Set(removed);
  return [...shallows.filter((id) => !gone.has(id)), ...added];
}

async function checkConnected(
  turn: RepositoryTurn,
  wants: readonly Oid[],
  tips: readonly Oid[],
  unshallowed: readonly Oid[],
  shallows: readonly Oid[],
  promised: boolean,
): Promise<void> {
  const walk = (from: readonly Oid[], known: readonly Oid[]): Promise<unknown> =>
    turn.native.walk_check_connected(from, known, shallows).catch((error: unknown) => {
      if (!promised || !(error instanceof AbsentError)) throw error;
    });
  try {
    const present = new Set(await presentAmong(turn, wants));
    const missing = wants.find((id) => !present.has(id));
    if (missing) throw new GitError('corrupt', `object ${missing} is missing from the repository`);
    await walk(wants, tips);
    // The refs reach these already, but now also what is behind them.
    if (unshallowed.length) await walk(unshallowed, []);
  } catch (error) {
    if (hasCode(error, 'corrupt')) error.message = `the remote did not send all that is needed: ${error.message}`;
    throw error;
  }
}

/** If `options.remote` is a promisor remote, its filter applies. */
export function download(core: RepositoryCore, request: Download, options: RunOptions): Promise<void> {
  return retrying(options.signal, () => downloadOnce(core, request, options));
}

async function downloadOnce(core: RepositoryCore, request: Download, options: RunOptions): Promise<void> {
  const { source, advertisement, complete = [], limit = {}, includeTags } = request;
  const start = await core.run(async (turn) => {
    const tips = [...(await localTips(turn)), ...complete];
    const wants = movesBoundary(limit) ? [...new Set(request.wants)] : await stillNeeded(turn, request.wants, tips);
    if (!wants.length) return undefined;
    const shallows = await readShallows(turn);
    const advertised = tips.length ? advertisement.refs.map((ref) => ref.peeled ?? ref.id) : [];
    return {
      wants,
      tips,
      shallows,
      config: await turn.config(),
      negotiation: await turn.native.negotiation_start(await commitsAmong(turn, tips), advertised),
    };
  }, options);
  if (!start) return;

  const { wants, tips, shallows, negotiation, config } = start;
  const promisors = promisorRemotes(config);
  const promised = promisors.includes(options.remote ?? '');
  const next = (acknowledged: readonly Oid[], count: number): Promise<Oid[]> =>
    core.run(
      async ({ native }) => (await native.negotiation_next(negotiation, acknowledged, count)).strings(),
      options,
    );
  let response: PackResponse | undefined;
  try {
    const { pack, unshallow } = (response = await source.fetchPack({
      wants,
      negotiator: { next },
      shallows,
      ...limit,
      includeTags,
      filter: promised ? filterOf(config, options.remote!) : undefined,
      thin: !promisors.length,
    }));
    const added = await core.run((turn) => newBoundary(turn, response!, limit), options);
    await using graph = await startGraphWriter(core, false, options);
    const received = await receivePack(
      core,
      pack,
      { wants, shallows: applyBoundary(shallows, added, unshallow), promised, onInstalled: graph.take },
      options,
    );
    await core.run(async (turn) => {
      const boundary = applyBoundary(await readShallows(turn), await presentAmong(turn, added), unshallow);
      if (!received.selfContained || unshallow.length)
        await checkConnected(turn, wants, tips, unshallow, boundary, promised);
      await writeShallows(turn, boundary);
    });
    await graph.addLayer();
  } finally {
    await response?.pack[Symbol.asyncIterator]().return?.();
    await core.environment.engine.release(negotiation);
  }
}
