// `repo.bisect`.

import {
  aBoolean,
  aName,
  anObject,
  check,
  checkOptions,
  oneOf,
  progressChecks,
  rule,
  someNames,
  toList,
  type Check,
  type Checks,
} from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { isRefName } from '../../ref-name.ts';
import type { Oid, Paths, ProgressOptions, Rev } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { toPathspec, type GlobOption } from '../core/pathspec.ts';
import { findMergeBases } from '../store/graph.ts';
import { resolveAs, resolveCommits } from '../store/objects.ts';
import { readHead } from '../store/refs.ts';
import { checkout } from '../worktree/checkout.ts';
import { chooseSuspect, type Suspect } from './bisect-choice.ts';
import {
  addToLog,
  clearBisection,
  logCommit,
  quoteWords,
  readBisectFile,
  readBisection,
  writeBisectFile,
  writeMark,
  type Bisection,
} from './bisect-files.ts';
import { startWalk } from './log.ts';

/** Where a bisection stands. */
export interface BisectState {
  /**
   * `waiting`: for a bad and a good commit. `testing`: `id` is to be tested, as with `merge-base`, where it is the point at
   * which a good commit parts from the bad one. `found`: `id` is the first bad commit. `only-skipped`: it is among `suspects`.
   */
  status: 'waiting' | 'testing' | 'merge-base' | 'found' | 'only-skipped';
  id: Oid | null;
  /** The commits that may be the first bad one, the newest first. Empty with `waiting` and `merge-base`. */
  suspects: Oid[];
  /** With `testing`, git's estimates of the commits and the steps that are left after this one. Otherwise 0. */
  remaining: number;
  steps: number;
  /** The words for `mark`. */
  terms: { bad: string; good: string };
}

/** Options of {@link Bisect.start}. */
export interface BisectOptions extends GlobOption, ProgressOptions {
  bad?: Rev;
  good?: Rev | readonly Rev[];
  /** Test only the commits that change these. */
  paths?: Paths;
  /** Test no commits of the branches that were merged. */
  firstParent?: boolean;
  /** `false` leaves the work tree alone and moves `BISECT_HEAD`, as always happens in a bare repository. */
  checkout?: boolean;
  /** Other words for `bad` and `good`, such as `slow` and `fast`. */
  terms?: { bad: string; good: string };
}

/** `repo.bisect`: finds the commit that brought something in. Git can take over at any point, and hand back. */
export interface Bisect {
  /** Ends any bisection that is under way. Given a bad and a good commit, it checks out the first one to test. */
  start(options?: BisectOptions): Promise<BisectState>;
  /** Marks commits, by default the one under test, as `good`, `bad` or `skip`, and checks out the next. */
  mark(term: string, revs?: Rev | readonly Rev[], options?: ProgressOptions): Promise<BisectState>;
  /** `null` if there is no bisection. */
  state(options?: ProgressOptions): Promise<BisectState | null>;
  /** Ends it, and checks out `rev`, or else what was checked out at the start. */
  reset(rev?: Rev, options?: ProgressOptions): Promise<void>;
}

const startChecks: Checks<BisectOptions> = {
  ...progressChecks,
  bad: aName,
  good: someNames,
  paths: someNames,
  glob: aBoolean,
  firstParent: aBoolean,
  checkout: aBoolean,
  terms: anObject,
};

/** Git has other uses for these words. */
function aTerm(others: string): Check {
  const taken = `${others} help start skip next reset visualize view replay log run terms`.split(' ');
  return rule(
    `a word that a ref can have, other than ${taken.join(', ')}`,
    (value) => aName.accepts(value) && isRefName(`refs/${value as string}`) && !taken.includes(value as string),
  );
}

function badState(message: string): GitError {
  return new GitError('invalid-state', message);
}

/** Where a good commit is not behind the bad one, the point at which they part has to be good too. */
async function untestedMergeBase(
  turn: RepositoryTurn,
  bad: Oid,
  { good, skipped, terms }: Bisection,
): Promise<Oid | undefined> {
  if ((await readBisectFile(turn, 'ANCESTORS_OK')) !== null) return undefined;
  const base = (await findMergeBases(turn, bad, good)).find((id) => id === bad || ![...good, ...skipped].includes(id));
  if (base !== bad) return base;
  throw badState(`${bad} is ${terms.bad}, but is in the history of a commit that is ${terms.good}`);
}

async function listSuspects(core: RepositoryCore, bisection: Bisection, options: ProgressOptions): Promise<Suspect[]> {
  const { bad, good, paths, firstParent } = bisection;
  const range = { from: bad, exclude: good, paths: paths.length ? paths : undefined, glob: true, firstParent };
  const walk = await core.run((turn) => startWalk(turn, range), options);
  try {
    const listed = await core.run(async ({ native }) =>
      (await native.log_outline(walk)).list((reply) => {
        const suspect: Suspect = { id: reply.string(), weight: Number(!reply.flag()), parents: [] };
        const parents: Oid[] = [];
        for (let id; (id = reply.string());) parents.push(id);
        return { suspect, parents };
      }),
    );
    const byId = new Map(listed.map(({ suspect }) => [suspect.id, suspect]));
    for (const { suspect, parents } of listed) suspect.parents = parents.flatMap((id) => byId.get(id) ?? []);
    return [...byId.values()];
  } finally {
    await core.environment.engine.release(walk);
  }
}

/** Changes nothing. */
async function stateOf(core: RepositoryCore, bisection: Bisection, options: ProgressOptions): Promise<BisectState> {
  const { bad, good, skipped, terms } = bisection;
  const blank: BisectState = { status: 'waiting', id: null, suspects: [], remaining: 0, steps: 0, terms };
  if (!bad || !good.length) return blank;
  const base = await core.run((turn) => untestedMergeBase(turn, bad, bisection), options);
  if (base) return { ...blank, status: 'merge-base', id: base };
  const all = await listSuspects(core, bisection, options);
  const suspects = all.flatMap(({ id, weight }) => (weight ? id : [])).reverse();
  const total = suspects.length;
  if (!total)
    throw badState(
      all.length ? 'no commit that is left changes the paths' : `${bad} is both ${terms.good} and ${terms.bad}`,
    );
  const [best, chosen] = await chooseSuspect(all, total, { bad, skipped }, () => core.run(async () => {}, options));
  if (chosen?.id === bad && chosen === best) return { ...blank, status: 'found', id: bad, suspects };
  if (!chosen || chosen.id === bad) return { ...blank, status: 'only-skipped', suspects };
  const halvings = Math.floor(Math.log2(total));
  const steps = total < 3 ? 0 : halvings - Number(3 * total <= 4 * 2 ** halvings);
  return { status: 'testing', id: chosen.id, suspects, remaining: total - best.behind! - 1, steps, terms };
}

function describeWait({ bad, good: { length: count } }: Bisection): string {
  const known = count ? `${count} good commit${count > 1 ? 's' : ''} known` : 'bad commit known';
  return count || bad ? `${count ? 'bad commit' : 'good commit(s)'}, ${known}` : 'both good and bad commits';
}

/** Goes to the next commit to test, or notes in the log why there is none. */
async function advance(core: RepositoryCore, bisection: Bisection, options: ProgressOptions): Promise<BisectState> {
  const state = await stateOf(core, bisection, options);
  const { status, id, suspects, terms } = state;
  const next = status === 'found' ? null : id;
  if (next && !bisection.head) await checkout(core, next, { ...options, detach: true });
  await core.run(async (turn) => {
    if (suspects.length) await writeBisectFile(turn, 'ANCESTORS_OK', '');
    if (next) await writeBisectFile(turn, 'EXPECTED_REV', `${next}\n`);
    if (next && bisection.head) await writeBisectFile(turn, 'HEAD', `${next}\n`);
    if (status === 'waiting') await addToLog(turn, `# status: waiting for ${describeWait(bisection)}\n`);
    if (status === 'found') await logCommit(turn, `first ${terms.bad} commit`, id!);
    if (status !== 'only-skipped') return;
    await addToLog(turn, '# only skipped commits left to test\n');
    for (const each of suspects) await logCommit(turn, `possible first ${terms.bad} commit`, each);
  });
  return state;
}

async function reset(core: RepositoryCore, rev?: Rev, options: ProgressOptions = {}): Promise<void> {
  if (rev !== undefined) check('rev', rev, aName);
  checkOptions(options, progressChecks);
  const bisection = await core.run(readBisection, options);
  const destination = rev ?? bisection?.start;
  if (destination && !bisection?.head) await checkout(core, destination, options);
  await core.run(clearBisection);
}

/** `marks` has the bad commit first, if one is given. */
async function writeStart(turn: RepositoryTurn, marks: Oid[], options: BisectOptions): Promise<Bisection> {
  const { bad, good = [], paths = [], glob, firstParent, terms } = options;
  const { bad: badTerm = 'bad', good: goodTerm = 'good' } = terms ?? {};
  const staysPut = options.checkout === false || turn.dir === null;
  const id = await resolveAs(turn, 'HEAD', 'commit');
  const patterns = toList('paths', paths).map((path) =>
    glob || !/^:|[*?[\\]/.test(path) ? path : `:(literal)${path}`,
  );
  if (patterns.length) patterns.unshift('--');
  await writeBisectFile(turn, 'START', `${(await readHead(turn)).branch ?? id}\n`);
  await writeBisectFile(turn, 'NAMES', `${quoteWords(patterns)}\n`);
  if (firstParent) await writeBisectFile(turn, 'FIRST_PARENT', '\n');
  if (staysPut) await writeBisectFile(turn, 'HEAD', `${id}\n`);
  if (terms ?? marks.length) await writeBisectFile(turn, 'TERMS', `${badTerm}\n${goodTerm}\n`);
  for (const [at, mark] of marks.entries()) await writeMark(turn, bad && !at ? badTerm : goodTerm, mark, !!bad && !at);
  const words = [
    options.checkout === false ? '--no-checkout' : [],
    firstParent ? '--first-parent' : [],
    terms ? [`--term-bad=${badTerm}`, `--term-good=${goodTerm}`] : [],
    bad ? [bad, good].flat() : [],
    patterns,
  ];
  // On git's command line, good commits can only follow a bad one.
  const rest = !bad && marks.length ? `git bisect ${goodTerm} ${marks.join(' ')}\n` : '';
  await addToLog(turn, `git bisect start${quoteWords(words.flat())}\n${rest}`);
  return (await readBisection(turn))!;
}

async function start(core: RepositoryCore, options: BisectOptions = {}): Promise<BisectState> {
  checkOptions(options, startChecks);
  const { bad = [], good = [], terms, signal, onProgress, onWarning } = options;
  const progress = { signal, onProgress, onWarning };
  if (terms) {
    check('terms.bad', terms.bad, aTerm('good old'));
    check('terms.good', terms.good, aTerm(`bad new ${terms.bad}`));
  }
  toPathspec(options.paths, options, core.location);
  const marks = await core.run((turn) => resolveCommits(turn, [bad, good].flat()), progress);
  await reset(core, undefined, progress);
  try {
    return await advance(core, await core.run((turn) => writeStart(turn, marks, options), progress), progress);
  } catch (error) {
    await core.run(clearBisection).catch(() => undefined);
    throw error;
  }
}

async function writeMarks(turn: RepositoryTurn, term: string, revs?: Rev | readonly Rev[]): Promise<Bisection> {
  const bisection = await readBisection(turn);
  if (!bisection) throw badState('no bisection is under way; start one first');
  // As in git, the first mark chooses the terms if `start` has not.
  const isOpen = term !== 'skip' && !(await readBisectFile(turn, 'TERMS'));
  const { bad, good } = isOpen && /^(new|old)$/.test(term) ? { bad: 'new', good: 'old' } : bisection.terms;
  check('term', term, oneOf(good, bad, 'skip'));
  const ids = await resolveCommits(turn, revs ?? bisection.head ?? 'HEAD');
  if (term === bad && ids.length > 1) throw new GitError('invalid-argument', `only one commit can be marked ${bad}`);
  if (isOpen) await writeBisectFile(turn, 'TERMS', `${bad}\n${good}\n`);
  for (const id of ids) {
    // What was known of the merge bases may not hold for a commit that the user has chosen.
    if ((await readBisectFile(turn, 'EXPECTED_REV'))?.trim() !== id)
      for (const name of ['ANCESTORS_OK', 'EXPECTED_REV']) await writeBisectFile(turn, name, null);
    await writeMark(turn, term, id, term === bad);
    await addToLog(turn, `git bisect ${term} ${id}\n`);
  }
  return (await readBisection(turn))!;
}

export function createBisect(core: RepositoryCore): Bisect {
  return {
    start: (options) => start(core, options),
    async mark(term, revs, options = {}) {
      if (revs !== undefined) check('revs', revs, someNames);
      checkOptions(options, progressChecks);
      return advance(core, await core.run((turn) => writeMarks(turn, term, revs), options), options);
    },
    async state(options = {}) {
      checkOptions(options, progressChecks);
      const bisection = await core.run(readBisection, options);
      return bisection && stateOf(core, bisection, options);
    },
    reset: (rev, options) => reset(core, rev, options),
  };
}
