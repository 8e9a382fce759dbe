// Making a clone, or nothing at all.

import { GitError } from '../../errors.ts';
import { makeDirectories, unlessAbsent } from '../../fs/operations.ts';
import { childOf, displayPath } from '../../fs/paths.ts';
import { compareNames, encodeText } from '../../text.ts';
import { movesBoundary } from '../../transport/negotiation.ts';
import type { Advertisement, FetchSource, RemoteRef } from '../../transport/types.ts';
import { classifyUrl, redactUrl } from '../../transport/url.ts';
import type { CloneOptions } from './clone-options.ts';
import { CLONE_RECORD, CloneClaim } from '../store/clone-claim.ts';
import { emptyClone } from '../store/clone-remains.ts';
import { writeConfig } from '../store/config.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import { connectForFetch, localPath, rewriteUrl } from './connect.ts';
import { RepositoryCore, type Environment, type RepositoryTurn } from '../core/core.ts';
import { download } from './download.ts';
import { followTags } from './fetch.ts';
import { matchRefspecs } from './fetch-plan.ts';
import type { FetchedRef } from '../store/fetch-head.ts';
import { requireNoOtherGitDir, separateGitDir } from '../store/git-dir.ts';
import { initRepository } from '../store/init.ts';
import { peelAll } from '../store/objects.ts';
import { globalConfig, requireEmpty } from '../store/open.ts';
import {
  BRANCHES,
  formatPackedRefs,
  readHead,
  REMOTES,
  TAGS,
  updateRefs,
  withoutPrefix,
  type RefChange,
} from '../store/refs.ts';
import { makePromisor } from '../store/promisor.ts';
import { parseRefspec } from '../formats/refspec.ts';
import { createRemote } from './remotes.ts';
import { historyLimit } from '../store/shallow.ts';
import { queueHook } from '../worktree/hooks.ts';
import { setCone, toDirectories } from '../worktree/sparse.ts';
import { setUpstream } from '../store/upstream.ts';

interface CloneRequest extends Omit<CloneOptions, 'submodules'> {
  /** Make only the git directory, for a work tree that will be elsewhere. */
  gitDirOnly?: boolean;
  /** A last step, whose failure undoes the clone like any other. */
  finish?: (core: RepositoryCore) => Promise<unknown>;
}

interface Origin {
  name: string;
  /** As it is stored in the configuration. */
  url: string;
  source: FetchSource;
  advertisement: Advertisement;
  /** What to check out: a branch, a tag, or a detached HEAD. Undefined if the remote's HEAD is unborn. */
  start: RemoteRef | undefined;
}

/** The branch that the remote's HEAD is on, or HEAD itself if it is on none. */
function remoteHead({ refs }: Advertisement): RemoteRef | undefined {
  const head = refs.find(({ name }) => name === 'HEAD');
  const candidates = refs.filter(
    ({ name, id }) => name.startsWith(BRANCHES) && (head?.target ? name === head.target : id === head?.id),
  );
  return candidates.find(({ name }) => /^refs\/heads\/(main|master)$/.test(name)) ?? candidates[0] ?? head;
}

function findStart(advertisement: Advertisement, branch: string | undefined, fallback: string): RemoteRef | undefined {
  const named = (name: string): RemoteRef | undefined => advertisement.refs.find((ref) => ref.name === name);
  if (branch === undefined) return remoteHead(advertisement) ?? named(advertisement.unbornHead ?? BRANCHES + fallback);
  const start = named(BRANCHES + branch) ?? named(TAGS + branch);
  if (!start) throw new GitError('not-found', `the remote has no branch or tag '${branch}'`);
  return start;
}

/** One file, as git writes them: thousands of tags would otherwise be thousands of files. */
async function writePackedRefs(turn: RepositoryTurn, refs: readonly FetchedRef[]): Promise<void> {
  const sorted = refs.toSorted((a, b) => compareNames(a.destination!, b.destination!));
  const names = new Set(sorted.map((ref) => ref.destination!));
  const peeled = await peelAll(
    turn,
    sorted.map(({ id }) => id),
  );
  const packed = sorted.map(({ id, name, destination }, at) => {
    const under = peeled[at]!;
    const clashes =
      destination === sorted[at - 1]?.destination ||
      Array.from(destination!.matchAll(/\//g)).some(({ index }) => names.has(destination!.slice(0, index)));
    if (clashes || (name.startsWith(BRANCHES) && (under.type !== 'commit' || under.id !== id))) {
      throw new GitError(
        'protocol',
        `the remote's ${name} ${clashes ? 'clashes with another of its refs' : 'is not a commit'}`,
      );
    }
    return { name: destination!, id, peeled: under.id };
  });
  if (packed.length)
    await turn.native.refs_replace_file(`${turn.gitDir}/packed-refs`, encodeText(formatPackedRefs(packed)));
}

async function setUpHead(turn: RepositoryTurn, origin: Origin, stored: readonly FetchedRef[]): Promise<void> {
  const { start } = origin;
  const message = `clone: from ${redactUrl(origin.url)}`;
  const changes: RefChange[] = [];
  const onBranch = !start || start.name.startsWith(BRANCHES);
  if (!onBranch)
    changes.push({ name: 'HEAD', value: (await turn.native.objects_peel(start.id, 'commit')).string(), message });
  if (!turn.bare) {
    const { branch } = await readHead(turn);
    if (onBranch) await setUpstream(turn, branch!, { remote: origin.name, ref: BRANCHES + branch });
    if (onBranch && start) changes.push({ name: start.name, value: start.id, message });
    const head = remoteHead(origin.advertisement);
    const target = stored.find(({ name }) => name === head?.name)?.destination;
    if (target) changes.push({ name: `${REMOTES}${origin.name}/HEAD`, value: { target }, message });
  }
  await updateRefs(turn, changes);
}

async function populate(core: RepositoryCore, origin: Origin, options: CloneRequest, claim: CloneClaim): Promise<void> {
  const { source, advertisement, start } = origin;
  const limit = historyLimit(options, false);
  const { bare = false, mirror, tags = true, singleBranch = movesBoundary(limit) } = options;
  const into = (name: string): string => (bare ? name : name.replace(BRANCHES, () => `${REMOTES}${origin.name}/`));
  const only = start?.name ?? advertisement.unbornHead;
  const names = !singleBranch ? [mirror ? 'refs/*' : `${BRANCHES}*`] : only && only !== 'HEAD' ? [only] : [];
  const refspecs = names.map((name) => `+${name}:${into(name)}`);
  const taken = singleBranch
    ? start
      ? refspecs
      : []
    : [...refspecs, ...(tags && !mirror ? [`${TAGS}*:${TAGS}*`] : [])];
  const fetched = matchRefspecs(taken.map(parseRefspec), advertisement.refs, false);

  const { filter, sparse, lfs } = options;
  const fromOrigin = { ...options, remote: origin.name };
  await core.run(async (turn) => {
    await createRemote(turn, origin.name, origin.url, bare && !mirror ? [] : refspecs);
    if (mirror || !tags) await writeConfig(turn, `remote.${origin.name}.tagOpt`, ['--no-tags']);
    if (mirror) await writeConfig(turn, `remote.${origin.name}.mirror`, ['true']);
    if (filter) await makePromisor(turn, origin.name, filter);
    if (sparse) await setCone(turn, toDirectories('sparse', sparse, turn));
    if (lfs === 'required') await writeConfig(turn, 'lfs.skipdownloaderrors', ['false']);
    if (lfs === 'pointers') await writeConfig(turn, 'lfs.fetchexclude', ['*']);
  }, options);

  const wants = [...fetched, ...(start ? [start] : [])].map(({ id }) => id);
  const includeTags = singleBranch && tags;
  await download(core, { source, advertisement, wants, limit, includeTags }, fromOrigin);
  if (includeTags) fetched.push(...(await followTags(core, source, advertisement, fetched, fromOrigin)));
  await core.run(async (turn) => {
    await claim.confirm(turn.fs);
    await writePackedRefs(turn, fetched);
    await setUpHead(turn, origin, fetched);
  }, options);
  await core.run(async (turn) => {
    await claim.confirm(turn.fs);
    const checksOut = start && !bare && !options.gitDirOnly && options.checkout !== false;
    if (checksOut && options.allowNonEmpty) {
      const record = `${turn.gitDir}/${CLONE_RECORD}`;
      await turn.native.checkout_around(start.id, record);
      await turn.fs.unlink(record);
    } else if (checksOut) await turn.native.checkout_switch(null, start.id);
    if (checksOut) queueHook(turn, 'postCheckout', { from: null, to: (await readHead(turn)).id });
    if (!options.finish) await claim.withdraw(turn.fs);
  }, fromOrigin);
}

export async function cloneInto(
  environment: Environment,
  url: string,
  path: string,
  options: CloneRequest,
): Promise<RepositoryCore> {
  const { engine } = environment;
  const { config, gitDir } = await engine.run(async (turn) => {
    const apart = await separateGitDir(environment, turn, path, options);
    await requireEmpty(turn, path, { ...options, gitDir: apart });
    if (apart && options.gitFile !== false) await requireNoOtherGitDir(turn.fs, path, apart);
    const usual = options.bare || options.gitDirOnly ? path : `${path}/.git`;
    return { config: await globalConfig(turn, apart ?? usual), gitDir: apart };
  }, options);
  const rewritten = rewriteUrl(config, url, 'insteadOf');
  const isPath = !rewritten && classifyUrl(url) === 'local' && !/^file:/i.test(url);
  const source = await connectForFetch(environment, rewritten ?? url, options, config);
  const remote = { source, url: isPath ? displayPath(localPath(environment, url)) : url };
  return cloneFrom(environment, remote, config, path, { ...options, gitDir }).finally(() => source.close?.());
}

async function cloneFrom(
  environment: Environment,
  { source, url }: Pick<Origin, 'source' | 'url'>,
  config: ConfigSnapshot,
  path: string,
  options: CloneRequest,
): Promise<RepositoryCore> {
  const { engine } = environment;
  const advertisement = await source.listRefs(options.mirror ? undefined : ['HEAD', BRANCHES, TAGS]);
  const origin: Origin = {
    name: config.get('clone.defaultRemoteName') ?? 'origin',
    url,
    source,
    advertisement,
    start: findStart(advertisement, options.branch, config.get('init.defaultBranch') ?? 'main'),
  };
  const head = origin.start?.name ?? advertisement.unbornHead;
  const initialBranch = head?.startsWith(BRANCHES) ? withoutPrefix(head, BRANCHES) : undefined;

  const claim = new CloneClaim(path);
  let made: string[] = [];
  let core: RepositoryCore | undefined;
  return claim.hold(async () => {
    try {
      const location = await engine.run(async (turn) => {
        await requireEmpty(turn, path, options);
        made = await makeDirectories(turn.fs, path);
        if (options.gitDir || options.allowNonEmpty)
          made.push(...(await makeDirectories(turn.fs, options.gitDir ?? childOf(path, '.git'))));
        const { objectFormat } = advertisement;
        return initRepository(environment, turn, path, { ...options, initialBranch, objectFormat, claim });
      }, options);
      await populate((core = new RepositoryCore(environment, location)), origin, options, claim);
      if (options.finish) {
        await options.finish(core);
        await engine.run((turn) => claim.withdraw(turn.fs));
      }
      return core;
    } catch (error) {
      await engine.cleanUp(async (turn) => {
        if (await claim.owns(turn.fs)) await emptyClone(turn.fs, path, options);
        if (core) await turn.forget(core.location.entry);
        // A parent that something else has been put in meanwhile is not empty, and stays.
        for (const dir of made.toReversed()) await unlessAbsent(() => turn.fs.rmdir(dir), undefined);
      });
      throw error;
    }
  }, engine);
}
