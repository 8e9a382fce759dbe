import {
  aBoolean,
  aName,
  aString,
  checkOptions,
  either,
  signalChecks,
  someNames,
  warningChecks,
  type Checks,
} from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { compareNames, decodeText } from '../../text.ts';
import type { Oid, Rev, SignalOption, WarningOptions } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { abbreviate, readObject, resolveAs } from '../store/objects.ts';
import { BRANCHES, listPeeledRefs, REMOTES, TAGS, withoutPrefix, type ListedRef } from '../store/refs.ts';
import { readStatus } from '../worktree/status.ts';
import { parseTag, type TagObject } from '../formats/tag-format.ts';

/** Options of {@link Repository.describe}. */
export interface DescribeOptions extends WarningOptions, SignalOption {
  /** `HEAD` by default. */
  rev?: Rev;
  /** Use lightweight tags too, not only annotated ones. */
  tags?: boolean;
  /** Use every ref. Names then start with `tags/`, `heads/` or `remotes/`, which patterns leave out. */
  all?: boolean;
  /** Use only the tags whose names match one of these patterns, such as `v*`. */
  match?: string | readonly string[];
  /** Leave out the tags whose names match one of these. */
  exclude?: string | readonly string[];
  /** Add a suffix if a tracked file has changed: `-dirty` for `true`. Not with `rev`. */
  dirty?: boolean | string;
  /** Give the distance and the id even for a tagged commit. */
  long?: boolean;
  /** Give the short id if no tag is behind the commit. */
  always?: boolean;
  firstParent?: boolean;
}

const describeChecks: Checks<DescribeOptions> = {
  ...warningChecks,
  ...signalChecks,
  rev: aName,
  tags: aBoolean,
  all: aBoolean,
  match: someNames,
  exclude: someNames,
  dirty: either(aBoolean, aString),
  long: aBoolean,
  always: aBoolean,
  firstParent: aBoolean,
};

interface Tag {
  name: string;
  /** The tag object, if it is annotated. */
  annotation: Oid | null;
}

async function listMatching(
  turn: RepositoryTurn,
  prefixes: readonly string[],
  patterns: string | readonly string[],
): Promise<Map<string, ListedRef>> {
  const refs = new Map<string, ListedRef>();
  for (const pattern of [patterns].flat())
    for (const prefix of prefixes)
      for (const ref of await listPeeledRefs(turn, prefix + pattern)) refs.set(ref.name, ref);
  return refs;
}

async function tagsByCommit(
  turn: RepositoryTurn,
  { all, tags, match, exclude = [] }: DescribeOptions,
): Promise<Map<Oid, Tag[]>> {
  const prefixes = !all ? [TAGS] : (match ?? exclude).length ? [TAGS, BRANCHES, REMOTES] : ['refs/'];
  const matching = await listMatching(turn, prefixes, match ?? '*');
  const excluded = await listMatching(turn, prefixes, exclude);
  const found = new Map<Oid, Tag[]>();
  for (const { name, id, peeled } of [...matching.values()].sort((a, b) => compareNames(a.name, b.name))) {
    if (!peeled || excluded.has(name) || (!tags && !all && id === peeled)) continue;
    const tag = { name: withoutPrefix(name, all ? 'refs/' : TAGS), annotation: id === peeled ? null : id };
    if (!found.get(peeled)?.push(tag)) found.set(peeled, [tag]);
  }
  return found;
}

/** Of several tags on one commit, git takes an annotated one, and of those the newest. A branch comes last. */
async function bestTag(
  turn: RepositoryTurn,
  tags: Tag[],
  prefix: string,
): Promise<{ name: string; object?: TagObject }> {
  let best: { name: string; time: number; object?: TagObject } = {
    name: (tags.find(({ name }) => name.startsWith(prefix)) ?? tags[0]!).name,
    time: -1,
  };
  for (const { name, annotation } of tags) {
    if (!annotation) continue;
    const object = parseTag(annotation, decodeText((await readObject(turn, annotation)).data));
    const time = Number(object.tagger?.date ?? 0);
    if (time > best.time) best = { name, time, object };
  }
  return best;
}

async function nameOf(turn: RepositoryTurn, id: Oid, options: DescribeOptions): Promise<string> {
  const tags = await tagsByCommit(turn, options);
  const nearest = await turn.native.describe_nearest(id, [...tags.keys()], options.firstParent ?? false);
  if (nearest.done && options.always) return abbreviate(turn, id);
  if (nearest.done) {
    throw new GitError(
      'not-found',
      `no ${options.tags ? '' : 'annotated '}tag is behind ${id}; try \`${options.tags ? 'always' : 'tags'}\``,
    );
  }
  const [tagged, distance] = [nearest.string(), nearest.number()];
  const prefix = options.all ? 'tags/' : '';
  const { name, object } = await bestTag(turn, tags.get(tagged)!, prefix);
  // A tag goes by the name inside it. Where no ref has that name, only the id can lead back to the commit.
  const own = object ? prefix + object.name : name;
  if (own !== name)
    turn.outer.warn({ code: 'corrupt', message: `the tag '${name}' calls itself '${own}'`, path: TAGS + name });
  if (!distance && !options.long && own === name) return name;
  return `${own}-${distance}-g${await abbreviate(turn, distance ? id : (object?.target ?? id))}`;
}

export async function describe(core: RepositoryCore, options: DescribeOptions = {}): Promise<string> {
  checkOptions(options, describeChecks);
  const { rev, dirty } = options;
  if (dirty && rev !== undefined)
    throw new GitError('invalid-argument', 'dirty is about the work tree, so it excludes rev');
  return core.run(async (turn) => {
    const name = await nameOf(turn, await resolveAs(turn, rev ?? 'HEAD', 'commit'), options);
    const changed = dirty && (await readStatus(turn, { untracked: false, renames: false })).length;
    return changed ? name + (dirty === true ? '-dirty' : dirty) : name;
  }, options);
}
