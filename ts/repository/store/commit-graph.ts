// Writing git's commit-graph: whole and with changed-path filters for gc, and as one more layer for a fetch.

import { disposeKey } from '../../dispose.ts';
import type { Handle } from '../../engine/engine.ts';
import { GitError } from '../../errors.ts';
import { makeDirectories, namesIn, readTextIfPresent, removeAll } from '../../fs/operations.ts';
import { encodeText } from '../../text.ts';
import type { Oid, ProgressOptions } from '../../types.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { commitsAmong } from './objects.ts';
import { temporaryName } from './packs.ts';
import { listRefs, peelRefs } from './refs.ts';
import { readShallows } from './shallow.ts';

/** Fewer commits are read from their objects in no time. `git maintenance` waits for as many. */
const MANY_COMMITS: number = 100;
const ALL_FILTERS: number = 2 ** 31 - 1;

/** A commit-graph that cannot be written is passed over with a warning, since nothing depends on it. */
export interface GraphWriter extends AsyncDisposable {
  /** Takes over the commits of a pack that has just been installed. */
  take: (turn: RepositoryTurn, indexer: Handle<'pack_indexer'>) => Promise<void>;
  /** If those are many, adds them to the commit-graph, with whatever else the refs reach. */
  addLayer(): Promise<void>;
  /** Replaces the commit-graph by one of all that the refs reach. It keeps the filters that there are, and adds to them. */
  rewrite(maxNewFilters?: number): Promise<void>;
}

/** Git keeps none where history is not what the commits say. */
async function mayWrite(turn: RepositoryTurn): Promise<boolean> {
  return (
    (await turn.config()).boolean('core.commitGraph') !== false &&
    !(await readShallows(turn)).length &&
    !/^[\da-f]/im.test((await readTextIfPresent(turn.fs, `${turn.commonDir}/info/grafts`)) ?? '') &&
    !(await listRefs(turn, 'refs/replace/')).length
  );
}

/** The temporary file is among the packs, where any gc finds one that a kill has left. */
async function replaceFile({ fs, commonDir }: RepositoryTurn, path: string, data: Uint8Array): Promise<void> {
  const temporary = `${commonDir}/objects/pack/${temporaryName('tmp_graph_')}`;
  try {
    for (const file of [temporary, path]) await makeDirectories(fs, file.slice(0, file.lastIndexOf('/')));
    await fs.writeFile(temporary, data);
    await fs.flush?.(temporary);
    await fs.rename(temporary, path);
  } catch (error) {
    await removeAll(fs, temporary);
    throw error;
  }
}

/** Each step leaves readers with a whole commit-graph or with none. `layers` ends with the name of `file`. */
async function install(turn: RepositoryTurn, file: Uint8Array, layers: readonly Oid[]): Promise<void> {
  const { fs } = turn;
  const single = `${turn.commonDir}/objects/info/commit-graph`;
  const [dir, chain] = [`${single}s`, `${single}s/commit-graph-chain`];
  const paths = layers.map((name) => `${dir}/graph-${name}.graph`);
  for (const lock of [`${single}.lock`, `${chain}.lock`])
    if (await fs.stat(lock)) throw new GitError('locked', `'${lock}' is in the way`);
  if (layers.length === 1) {
    await replaceFile(turn, single, file);
    return removeAll(fs, dir);
  }
  await replaceFile(turn, paths.at(-1)!, file);
  if (await fs.stat(single)) await fs.rename(single, paths[0]!);
  await replaceFile(turn, chain, encodeText(`${layers.join('\n')}\n`));
  for (const name of await namesIn(fs, dir))
    if (name.endsWith('.graph') && !paths.includes(`${dir}/${name}`)) await removeAll(fs, `${dir}/${name}`);
}

/** `readsOld` is for `rewrite`, which can then reuse a commit-graph that is deleted meanwhile. */
export async function startGraphWriter(
  core: RepositoryCore,
  readsOld: boolean,
  options: ProgressOptions,
): Promise<GraphWriter> {
  const writer = await core.run(({ native }) => native.graph_writer_start(readsOld), options);
  let taken = 0;

  /** `newFilters` gives the most filters to make, or false if no commit-graph is wanted. */
  async function write(newFilters: (config: ConfigSnapshot) => number | false): Promise<void> {
    let planned = false;
    const step = async (turn: RepositoryTurn): Promise<boolean> => {
      if (!planned) {
        const config = await turn.config();
        const limit = newFilters(config);
        if (limit === false || !(await mayWrite(turn))) return false;
        const version = config.integer('commitGraph.changedPathsVersion') ?? 0;
        const tips = await commitsAmong(
          turn,
          (await peelRefs(turn, await listRefs(turn))).map(({ id }) => id),
        );
        await turn.native.graph_writer_plan(writer, tips, version === 1 || version === 2 ? version : 0, limit);
        planned = true;
      }
      const reply = await turn.native.graph_writer_step(writer);
      const [more, hasCommits] = [reply.flag(), reply.flag()];
      if (more || !hasCommits) return more;
      const result = await turn.native.graph_writer_finish(writer);
      await install(turn, result.bytes(), result.strings());
      return false;
    };
    const attempt = (turn: RepositoryTurn): Promise<boolean> =>
      step(turn).catch((error: unknown) => {
        if (!(error instanceof GitError)) throw error;
        turn.outer.warn({ code: error.code, message: `the commit-graph was not written: ${error.message}` });
        return false;
      });
    while (await core.run(attempt, options));
  }

  return {
    async take({ native }, indexer) {
      taken = (await native.graph_writer_take(writer, indexer)).number();
    },
    async addLayer() {
      if (taken) await write((config) => (config.boolean('fetch.writeCommitGraph') ?? taken >= MANY_COMMITS) && 0);
    },
    rewrite: (most = ALL_FILTERS) =>
      write((config) => {
        const limit = config.integer('commitGraph.maxNewFilters') ?? -1;
        return config.boolean('gc.writeCommitGraph') !== false && (limit < 0 ? most : Math.min(limit, most));
      }),
    [disposeKey]: () => core.environment.engine.release(writer),
  } as GraphWriter;
}
