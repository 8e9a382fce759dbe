// `repo.bundles`: history in one file, which clone and fetch take in the place of a URL.

import { aName, check, checkOptions, progressChecks, someNames, toList } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { makeDirectories } from '../../fs/operations.ts';
import { parentOf } from '../../fs/paths.ts';
import { concatBytes } from '../../text.ts';
import { formatBundleHeader, type BundleHeader } from '../../transport/bundle.ts';
import type { RemoteRef } from '../../transport/types.ts';
import type { Oid, ProgressOptions, Rev } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { commitsAmong, peelAll, readCommit } from '../store/objects.ts';
import { commitsBetween } from '../store/graph.ts';
import { temporaryName, writePack } from '../store/packs.ts';
import { expansionsOf, listRefs, peelRefs, readRefs, type StoredRef } from '../store/refs.ts';
import { resolveRevision } from '../store/revision.ts';
import { readShallows } from '../store/shallow.ts';

/** Options of {@link Bundles.create}. */
export interface CreateBundleOptions extends ProgressOptions {
  /** The refs to put in, such as `main`, `v1.0` or `HEAD`. By default all of them, and HEAD. */
  refs?: string | readonly string[];
  /** Leave out the history of these commits, which whoever fetches from the bundle must then have. */
  exclude?: Rev | readonly Rev[];
}

/** `repo.bundles`. To read a bundle, give its path to `clone`, `fetch` or `listRemoteRefs`. */
export interface Bundles {
  /** As `git bundle create`. `path` is one of `git.fs`; a file that is there is replaced only when the new one is whole. */
  create(path: string, options?: CreateBundleOptions): Promise<void>;
}

async function chooseRefs(turn: RepositoryTurn, names: readonly string[] | undefined): Promise<RemoteRef[]> {
  const found = await readRefs(turn, names?.flatMap(expansionsOf) ?? ['HEAD']);
  const named = (name: string): StoredRef => {
    const ref = expansionsOf(name)
      .map((each) => found.get(each))
      .find((each) => each?.id);
    if (!ref) throw new GitError('not-found', `there is no ref '${name}' to put in the bundle`);
    return ref;
  };
  const chosen = new Set(names?.map(named) ?? (await peelRefs(turn, [...(await listRefs(turn)), ...found.values()])));
  return [...chosen].flatMap(({ name, id }) => (id ? { name, id } : []));
}

async function planBundle(
  turn: RepositoryTurn,
  names: readonly string[] | undefined,
  exclude: readonly Rev[],
): Promise<BundleHeader> {
  const excluded: Oid[] = [];
  for (const rev of exclude) excluded.push((await resolveRevision(turn, rev)).id);
  const chosen = (await chooseRefs(turn, names)).filter(({ id }) => !excluded.includes(id));
  const ids = chosen.map(({ id }) => id);
  const { commits, edge } = await commitsBetween(
    turn,
    await commitsAmong(turn, ids),
    await commitsAmong(turn, excluded),
  );
  const peeled = await peelAll(turn, ids);
  const refs = chosen.filter(({ id }, at) => {
    const under = peeled[at]!;
    if (under.type !== 'commit' || commits.has(under.id)) return true;
    // A tag of an excluded commit goes in all the same, and builds on that commit.
    return under.id !== id && edge.add(under.id);
  });
  if (!refs.length) throw new GitError('invalid-argument', 'the bundle would be empty: no ref is left to put in it');
  for (const id of await readShallows(turn)) {
    if (!commits.has(id) || !(await readCommit(turn, id)).parents.length) continue;
    throw new GitError(
      'invalid-state',
      `a bundle cannot hold a history that is cut off, as this is at ${id}; fetch with \`unshallow\`, or \`exclude\` that commit`,
    );
  }
  return { objectFormat: turn.objectFormat, prerequisites: [...edge], refs };
}

async function writeBundle(
  core: RepositoryCore,
  path: string,
  header: BundleHeader,
  options: ProgressOptions,
): Promise<void> {
  const temporary = temporaryName(`${path}.tmp_`);
  const contents = {
    tips: header.refs.map(({ id }) => id),
    excluded: header.prerequisites,
    shallows: await core.run(readShallows),
    thin: true,
    offsetDeltas: true,
  };
  // What a file system that cannot append has yet to be given.
  const pending = [formatBundleHeader(header)];
  try {
    await core.run(async ({ fs }) => {
      await makeDirectories(fs, parentOf(path));
      await fs.writeFile(temporary, new Uint8Array(), { exclusive: true });
    }, options);
    for await (const slice of writePack(core, contents, options)) {
      pending.push(slice);
      await core.run(async ({ fs }) => fs.append?.(temporary, concatBytes(pending.splice(0))), options);
    }
    await core.run(async ({ fs }) => {
      if (pending.length) await fs.writeFile(temporary, concatBytes(pending));
      await fs.flush?.(temporary);
      await fs.rename(temporary, path);
    }, options);
  } catch (error) {
    await core.environment.engine.cleanUp(async ({ fs }) => fs.unlink(temporary));
    throw error;
  }
}

export function createBundles(core: RepositoryCore): Bundles {
  return {
    async create(path, options = {}) {
      check('path', path, aName);
      checkOptions(options, { ...progressChecks, refs: someNames, exclude: someNames });
      const names = options.refs === undefined ? undefined : toList('refs', options.refs);
      const exclude = toList('exclude', options.exclude ?? []);
      return core.environment.engine.runLong(options.signal, async (signal) => {
        const header = await core.run((turn) => planBundle(turn, names, exclude), { ...options, signal });
        await writeBundle(core, core.environment.resolve(path), header, { ...options, signal });
      });
    },
  };
}
