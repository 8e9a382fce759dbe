import { aBoolean, aCount, checkOptions, someNames, toList, type Checks } from '../arguments.ts';
import type { Handle } from '../engine/engine.ts';
import type { Oid, Rev } from '../types.ts';
import { parseCommit, type Commit } from './commit-format.ts';
import type { RepositoryCore, RepositoryTurn } from './core.ts';
import { resolveAs } from './objects.ts';

/** Options of {@link Repository.log}. */
export interface LogOptions {
  /** Where to start; `HEAD` by default. */
  from?: Rev | readonly Rev[];
  /** Leave out these commits and their ancestors. */
  exclude?: Rev | readonly Rev[];
  /** At a merge, follow only the branch that was merged into. */
  firstParent?: boolean;
  /** The most commits to give. */
  limit?: number;
}

const logChecks: Checks<LogOptions> = { from: someNames, exclude: someNames, firstParent: aBoolean, limit: aCount };

/** The first page is small so that it is quick, and later ones grow so that there are few. */
const FIRST_PAGE: number = 32;
const LARGEST_PAGE: number = 2048;

/** Frees the walk of an iterator that was dropped before its end. */
const abandoned: FinalizationRegistry<() => void> = new FinalizationRegistry((release) => release());

async function resolveCommits(turn: RepositoryTurn, name: string, revs: Rev | readonly Rev[]): Promise<Oid[]> {
  const ids: Oid[] = [];
  for (const rev of toList(name, revs)) ids.push(await resolveAs(turn, rev, 'commit'));
  return ids;
}

async function readPage(turn: RepositoryTurn, walk: Handle<'log_walk'>, count: number): Promise<Commit[]> {
  return (await turn.native.log_next(walk, count)).list((reply) => {
    const id = reply.string();
    const isShallow = reply.flag();
    const commit = parseCommit(id, reply.string());
    if (isShallow) commit.parents = [];
    return commit;
  });
}

/** Made apart from the iterator, so that it holds on to nothing of it. */
function releaser(core: RepositoryCore, walk: Handle<'log_walk'>): () => void {
  return () => void core.environment.engine.release(walk);
}

async function* walkHistory(core: RepositoryCore, options: LogOptions): AsyncGenerator<Commit> {
  checkOptions(options, logChecks);
  const { from = 'HEAD', exclude = [], firstParent = false, limit = Infinity } = options;
  const walk = await core.run(async (turn) =>
    turn.native.log_start(
      await resolveCommits(turn, 'from', from),
      await resolveCommits(turn, 'exclude', exclude),
      firstParent,
    ),
  );
  const whileReachable = {};
  abandoned.register(whileReachable, releaser(core, walk), whileReachable);
  try {
    for (let left = limit, size = FIRST_PAGE; left > 0; left -= size, size = Math.min(size * 4, LARGEST_PAGE)) {
      const page = await core.run((turn) => readPage(turn, walk, Math.min(size, left)));
      for (const commit of page) yield commit;
      if (page.length < size) break;
    }
  } finally {
    abandoned.unregister(whileReachable);
    await core.environment.engine.release(walk);
  }
}

export function log(core: RepositoryCore, options: LogOptions = {}): AsyncIterable<Commit> {
  return { [Symbol.asyncIterator]: () => walkHistory(core, options) };
}
