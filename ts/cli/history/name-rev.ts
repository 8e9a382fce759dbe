import type { Commit, Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { fatal } from '../core/exit.ts';
import { list, toggle, type FlagTable, type Values } from '../core/flags.ts';
import { shortRefName } from '../core/ref-names.ts';
import { shortId, tryResolve } from '../core/revisions.ts';
import { wildcard } from '../core/wildcards.ts';

const FLAGS = {
  nameOnly: toggle('--name-only', 'Print the name without the revision'),
  tags: toggle('--tags', 'Use only tags'),
  refs: list('--refs <pattern>', 'Use only the refs that match'),
  exclude: list('--exclude <pattern>', 'Leave out the refs that match'),
  admitsNone: toggle('--undefined', "Print 'undefined' if there is no name, as is the default"),
  always: toggle('--always', 'With --no-undefined, print the short id if there is no name'),
  peelsTags: toggle('--peel-tag', 'Name the commit that a tag leads to'),
} satisfies FlagTable;

interface Tip {
  name: string;
  id: Oid;
  /** What is under any tags. */
  peeled: Oid;
  isTag: boolean;
  /** Of an annotated tag, or else of the commit. */
  time: number;
}

/** A commit is `base~steps`. */
interface Way {
  tip: Tip;
  base: string;
  steps: number;
  length: number;
}

/** Git likes any number of first parents better than one other parent. */
const DETOUR: number = 65_535;
/** A commit may seem this much older than its parent. */
const CLOCK_SLOP_MS: number = 86_400_000;

/** A pattern may leave out a name's first parts. */
function matchesAt(patterns: readonly string[], name: string): number[] {
  const ends = name.split('/').map((_, at, parts) => parts.slice(at).join('/'));
  return patterns.map((pattern) => ends.findIndex(wildcard(pattern))).filter((at) => at >= 0);
}

async function readTips({ repo }: Call, flags: Values<typeof FLAGS>): Promise<Tip[]> {
  const refs = await repo.refs.list();
  const existing = new Set(refs.map(({ name }) => name));
  const tags = new Map((await repo.tags.list()).map(({ id, target }) => [id, target]));
  const tips: Tip[] = [];
  for (const { name, id } of refs) {
    const [isTag, matches] = [name.startsWith('refs/tags/'), matchesAt(flags.refs, name)];
    if (!id || (flags.tags && !isTag) || (flags.refs.length && !matches.length)) continue;
    if (matchesAt(flags.exclude, name).length) continue;
    const isShort = (flags.tags && flags.nameOnly) || matches.some(Boolean);
    const peeled = tags.get(id) ?? id;
    const time = peeled === id ? NaN : Number((await repo.objects.readTag(id)).tagger?.date ?? 0);
    const shown = isShort ? shortRefName(name, existing, false) : name.replace(/^refs\/(heads\/)?/, '');
    tips.push({ name: shown, id, peeled, isTag, time });
  }
  return tips;
}

function isBetter(way: Way, old: Way | undefined): boolean {
  if (!old || way.tip.isTag !== old.tip.isTag) return !old || way.tip.isTag;
  const cost = ({ length, steps }: Way): number => length + (steps ? DETOUR : 0);
  return (cost(way) - cost(old) || (way.tip.isTag ? 0 : way.tip.time - old.tip.time)) < 0;
}

function nameOf({ base, steps }: Way): string {
  return steps ? `${base.replace(/\^0$/, '')}~${steps}` : base;
}

function findWays(tips: readonly Tip[], commits: ReadonlyMap<Oid, Commit>): Map<Oid, Way> {
  const ways = new Map<Oid, Way>();
  const offer = (id: Oid, way: Way): boolean => commits.has(id) && isBetter(way, ways.get(id)) && !!ways.set(id, way);
  const dated = tips.flatMap((tip) => {
    const commit = commits.get(tip.peeled);
    return commit ? { ...tip, time: tip.id === tip.peeled ? Number(commit.committer.date) : tip.time } : [];
  });
  for (const tip of dated.sort((a, b) => Number(b.isTag) - Number(a.isTag) || a.time - b.time)) {
    const own = { tip, base: tip.name + (tip.id === tip.peeled ? '' : '^0'), steps: 0, length: 0 };
    const stack = offer(tip.peeled, own) ? [tip.peeled] : [];
    for (let id = stack.pop(); id; id = stack.pop()) {
      const way = ways.get(id)!;
      const toParent = (at: number): Way =>
        at
          ? { tip, base: `${nameOf(way).replace(/\^0$/, '')}^${at + 1}`, steps: 0, length: way.length + DETOUR }
          : { ...way, steps: way.steps + 1, length: way.length + 1 };
      stack.push(
        ...commits
          .get(id)!
          .parents.filter((parent, at) => offer(parent, toParent(at)))
          .reverse(),
      );
    }
  }
  return ways;
}

export const nameRev: Command = command({
  summary: 'Name commits after the refs that lead to them',
  usage: '[<flags>] <commit>...',
  flags: FLAGS,
  async run(call, flags, { all }) {
    const { repo } = call;
    const wanted: { typed: string; id: Oid }[] = [];
    let oldest = Infinity;
    for (const typed of all) {
      const commit = await tryResolve(call, `${(await tryResolve(call, typed)) ?? typed}^{commit}`);
      const id = flags.peelsTags ? commit : await tryResolve(call, typed);
      if (id) wanted.push({ typed, id });
      else call.err.line(`warning: passing over '${typed}', which names no commit`);
      if (commit) oldest = Math.min(oldest, Number((await repo.objects.readCommit(commit)).committer.date));
    }
    const tips = await readTips(call, flags);
    const commits = new Map<Oid, Commit>();
    if (oldest < Infinity)
      for await (const commit of repo.log({ ...call.long, all: true, since: new Date(oldest - CLOCK_SLOP_MS) }))
        commits.set(commit.id, commit);
    const ways = findWays(tips, commits);
    for (const { typed, id } of wanted) {
      const name = ways.has(id) ? nameOf(ways.get(id)!) : tips.find((tip) => tip.id === id)?.name;
      if (!flags.nameOnly) call.out.write(`${typed} `);
      if (!name && flags.admitsNone === false && !flags.always) throw fatal(`cannot describe '${id}'`);
      call.out.line(name ?? (flags.admitsNone === false ? await shortId(call, id) : 'undefined'));
    }
  },
});
