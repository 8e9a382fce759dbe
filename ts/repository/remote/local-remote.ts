// A repository on the same file system, doing what a server's upload-pack and receive-pack would. No hook runs.

import type { Reply } from '../../engine/engine.ts';
import { IncompletePackError } from '../../engine/failure.ts';
import { GitError, messageOf } from '../../errors.ts';
import { startingWithAny } from '../../text.ts';
import { toStreamed } from '../../transport/exchange.ts';
import { movesBoundary, secondsOf } from '../../transport/negotiation.ts';
import type {
  Advertisement,
  FetchSource,
  Negotiator,
  PackRequest,
  PushCommand,
  PushReport,
  PushTarget,
} from '../../transport/types.ts';
import type { Oid, ProgressOptions } from '../../types.ts';
import { parseBoolean, parseInteger } from '../../config-values.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { localTips } from './download.ts';
import { commitsAmong, EMPTY_TREE, isFastForward, presentAmong, readCommit } from '../store/objects.ts';
import { receivePack, writePack, type PackContents } from '../store/packs.ts';
import {
  BRANCHES,
  endOf,
  inspectMatchingRefs,
  inspectRefs,
  passOver,
  peelRefs,
  updateRefs,
  withoutDamaged,
} from '../store/refs.ts';
import { readShallows, WHOLE_DEPTH } from '../store/shallow.ts';
import { branchesInUse } from '../store/worktree-branches.ts';

const HAVES_PER_ROUND: number = 64;

type Service = 'uploadpack' | 'receive';

/** The last of the `hideRefs` settings that covers a ref decides for it; one with `!` shows it again. */
function hiddenBy(config: ConfigSnapshot, service: Service): (ref: string) => boolean {
  const settings = config.entries.flatMap(({ key, value }) =>
    value && (key === 'transfer.hiderefs' || key === `${service}.hiderefs`)
      ? { hides: !value.startsWith('!'), start: value.replace(/^!?\^?(.*?)\/*$/s, '$1/') }
      : [],
  );
  return (ref) => settings.findLast(({ start }) => `${ref}/`.startsWith(start))?.hides ?? false;
}

/** Whether `receive.procReceiveRefs` hands a ref to a hook. Its limits to some kinds of change are not heeded. */
function isForHook(config: ConfigSnapshot, ref: string): boolean {
  return config.getAll('receive.procReceiveRefs').some((value) => {
    const [, flags = '', prefix] = /^(?:(.*?):)?(.*?)\/*$/s.exec(value)!;
    return `${ref}/`.startsWith(`${prefix}/`) !== flags.includes('!');
  });
}

async function advertise(turn: RepositoryTurn, service: Service, prefixes?: readonly string[]): Promise<Advertisement> {
  const isHidden = hiddenBy(await turn.config(), service);
  const head = (await inspectRefs(turn, ['HEAD'])).get('HEAD')!;
  if (head.damage) passOver(turn, 'HEAD', head.damage);
  const stored = await inspectMatchingRefs(turn, 'refs/*');
  const isAsked = startingWithAny(prefixes);
  const wanted = [head, ...withoutDamaged(turn, stored)].filter(({ name }) => !isHidden(name) && isAsked(name));
  const refs = (await peelRefs(turn, wanted)).map((ref) => ({
    name: ref.name,
    id: ref.id,
    ...(ref.target && { target: endOf(ref) }),
    ...(ref.peeled.id !== ref.id && { peeled: ref.peeled.id }),
  }));
  const offered = new Set(refs.map(({ name }) => name));
  const unreadable = [
    ...stored.filter(({ damage }) => damage),
    ...wanted.filter(({ name, id }) => id && !offered.has(name)),
  ].map(({ name }) => name);
  return {
    objectFormat: turn.objectFormat,
    refs,
    unreadable,
    unbornHead: head.id || head.damage ? undefined : endOf(head),
  };
}

async function findCommon(core: RepositoryCore, negotiator: Negotiator): Promise<Oid[]> {
  const common: Oid[] = [];
  for (let known: Oid[] = [], offered: Oid[]; (offered = await negotiator.next(known, HAVES_PER_ROUND)).length;) {
    known = await core.run((turn) => presentAmong(turn, offered));
    common.push(...known);
  }
  return common;
}

/** Lists the commits within the request's limit, each with whether it is at that limit. */
async function walkToLimit(turn: RepositoryTurn, request: PackRequest): Promise<Reply> {
  const { depth = WHOLE_DEPTH, deepen, since } = request;
  if (request.shallowExclude)
    throw new GitError('unsupported', 'shallowExclude needs a server; use `depth` or `since`');
  if (deepen) return turn.native.graph_within_depth(await presentAmong(turn, request.shallows), deepen + 1, 0);
  const tips = await commitsAmong(turn, request.wants);
  const seconds = since ? secondsOf(since) : 0;
  let recent = !since;
  for (const id of tips) recent ||= (await readCommit(turn, id)).committer.date.getTime() >= seconds * 1000;
  if (!recent) throw new GitError('not-found', 'the remote has no commit as recent as `since`');
  return turn.native.graph_within_depth(tips, depth, seconds);
}

async function planPack(
  turn: RepositoryTurn,
  request: PackRequest,
  common: Oid[],
): Promise<{ contents: PackContents; shallow: Oid[]; unshallow: Oid[] }> {
  const present = new Set(await presentAmong(turn, request.wants));
  const missing = request.wants.find((id) => !present.has(id) && id !== EMPTY_TREE[turn.objectFormat]);
  if (missing) throw new GitError('not-found', `the remote has no object ${missing}`);
  const own = await readShallows(turn);
  const tips = [...request.wants];
  const unshallow: Oid[] = [];
  const shallow = movesBoundary(request) && !request.deepen ? [] : [...own];
  if (movesBoundary(request)) {
    const reply = await walkToLimit(turn, request);
    for (const [id, atLimit] of reply.list(() => [reply.string(), reply.flag()] as const)) {
      if (atLimit) shallow.push(id);
      else if (request.shallows.includes(id)) unshallow.push(id);
    }
    // The receiver's history still ends at these, so their parents are asked for in their own right.
    for (const id of unshallow) tips.push(...(await readCommit(turn, id)).parents);
  }
  const shallows = [...own, ...shallow, ...request.shallows];
  return {
    contents: { tips, excluded: common, shallows, thin: request.thin ?? true, offsetDeltas: true },
    shallow,
    unshallow,
  };
}

export function localFetchSource(core: RepositoryCore, { signal, onWarning }: ProgressOptions): FetchSource {
  return {
    listRefs: (prefixes) => core.run((turn) => advertise(turn, 'uploadpack', prefixes), { signal, onWarning }),
    async fetchPack(request) {
      const common = await findCommon(core, request.negotiator);
      const { contents, ...boundary } = await core.run((turn) => planPack(turn, request, common), { signal });
      return { ...boundary, pack: writePack(core, contents, { signal }) };
    },
  };
}

/** In the words of git's receive-pack. `ref` is the one that changes in the end. */
async function reasonToRefuse(
  turn: RepositoryTurn,
  ref: string,
  { ref: named, oldId, newId }: PushCommand,
): Promise<string | undefined> {
  const config = await turn.config();
  const denies = (key: string): boolean => {
    const value = config.get(key) ?? 'refuse';
    return value !== 'ignore' && value !== 'warn' && parseBoolean(value) !== false;
  };
  if (hiddenBy(config, 'receive')(named)) return `deny ${newId ? 'updating' : 'deleting'} a hidden ref`;
  if (isForHook(config, named)) return 'it is for the proc-receive hook, and none runs in a local repository';
  if (newId && (await branchesInUse(turn)).has(ref) && denies('receive.denyCurrentBranch'))
    return 'branch is currently checked out';
  if (!ref.startsWith(BRANCHES)) return undefined;
  if (newId && (await commitsAmong(turn, [newId]))[0] !== newId) return 'a branch must point to a commit';
  if (!newId && config.boolean('receive.denyDeletes')) return 'deletion prohibited';
  const isCurrent = async (): Promise<boolean> =>
    (await branchesInUse(turn)).has(ref) || (await inspectRefs(turn, ['HEAD'])).get('HEAD')?.chain.at(-1) === ref;
  if (!newId && (await isCurrent()) && denies('receive.denyDeleteCurrent')) {
    return 'deletion of the current branch prohibited';
  }
  const mustAdvance = oldId && newId && config.boolean('receive.denyNonFastForwards');
  return mustAdvance && !(await isFastForward(turn, oldId, newId)) ? 'non-fast-forward' : undefined;
}

async function applyCommands(
  turn: RepositoryTurn,
  commands: readonly PushCommand[],
  atomic: boolean,
): Promise<Map<string, string>> {
  const refused = new Map<string, string>();
  const stored = await inspectRefs(
    turn,
    commands.map(({ ref }) => ref),
  );
  const endFor = ({ ref }: PushCommand): string => stored.get(ref)?.chain.at(-1) ?? ref;
  // A ref and its aliases change together.
  const byEnd = new Map<string, PushCommand[]>();
  for (const command of commands) byEnd.set(endFor(command), [...(byEnd.get(endFor(command)) ?? []), command]);
  for (const group of atomic ? [commands] : byEnd.values()) {
    for (const command of group) {
      const agrees = byEnd.get(endFor(command))!.every(({ newId }) => newId === command.newId);
      const reason = agrees ? await reasonToRefuse(turn, endFor(command), command) : 'inconsistent aliased update';
      if (reason) refused.set(command.ref, reason);
    }
    let failure = group.some(({ ref }) => refused.has(ref)) ? 'atomic push failure' : undefined;
    const changes = group.map(({ ref, oldId, newId }) => ({
      name: ref,
      value: newId,
      expected: oldId,
      message: 'push',
      follow: true,
    }));
    if (!failure) await updateRefs(turn, changes).catch((error: unknown) => (failure = messageOf(error)));
    for (const { ref } of group) if (failure && !refused.has(ref)) refused.set(ref, failure);
  }
  return refused;
}

export async function localPushTarget(
  core: RepositoryCore,
  { signal, onWarning }: ProgressOptions,
): Promise<PushTarget> {
  return {
    advertisement: await core.run((turn) => advertise(turn, 'receive', ['refs/']), { signal, onWarning }),
    haves: [],
    acceptsOffsetDeltas: true,
    acceptsThinPacks: true,
    findCommon: (commits) => core.run((turn) => presentAmong(turn, commits), { signal }),
    async send({ commands, pack, shallows: senderShallows, atomic = false, pushOptions = [] }) {
      if (pushOptions.length)
        throw new GitError('unsupported', 'push options are for hooks, and none runs in a local repository');
      const config = await core.run((turn) => turn.config());
      if (atomic && config.boolean('receive.advertiseAtomic') === false)
        throw new GitError('unsupported', 'the remote does not support atomic pushes');
      const refuseAll = (reason: string): PushReport => ({
        refused: new Map(commands.map(({ ref }) => [ref, reason])),
        messages: [],
      });
      // A limit beyond 32 bits is read as none.
      const limit = parseInteger(config.get('receive.maxInputSize') ?? '0') || Infinity;
      const body = toStreamed(pack);
      if (body.length > limit) return refuseAll('pack exceeds maximum allowed size');
      const wants = commands.flatMap(({ newId }) => newId ?? []);
      const shallows = await core.run(readShallows);
      try {
        if (wants.length) await receivePack(core, body.pieces(), { wants, shallows }, { signal });
      } catch (error) {
        if (!senderShallows.length || !(error instanceof IncompletePackError)) throw error;
        return refuseAll('shallow update not allowed');
      }
      return core.run(async (turn) => {
        await turn.native.walk_check_connected(wants, await localTips(turn), shallows);
        return { refused: await applyCommands(turn, commands, atomic), messages: [] };
      });
    },
  };
}
