import { aBoolean, aName, aString, checkOptions, either, type Checks } from '../arguments.ts';
import { GitError } from '../errors.ts';
import { decodeText } from '../text.ts';
import type { Oid, Rev } from '../types.ts';
import type { RepositoryCore, RepositoryTurn } from './core.ts';
import { parseSignature } from './identity.ts';
import { abbreviate, peelAll, readObject, resolveAs } from './objects.ts';
import { listMatchingRefs, TAGS, withoutPrefix } from './refs.ts';
import { readStatus } from './status.ts';

/** Options of {@link Repository.describe}. */
export interface DescribeOptions {
  /** `HEAD` by default. */
  rev?: Rev;
  /** Use lightweight tags too, not only annotated ones. */
  tags?: boolean;
  /** Use only the tags whose names match this pattern, such as `v*`. */
  match?: string;
  /** Add a suffix if a tracked file has changed: `-dirty` for `true`. Not with `rev`. */
  dirty?: boolean | string;
  /** Give the distance and the id even for a tagged commit. */
  long?: boolean;
  /** Give the short id if no tag is behind the commit. */
  always?: boolean;
  firstParent?: boolean;
}

const describeChecks: Checks<DescribeOptions> = {
  rev: aName,
  tags: aBoolean,
  match: aName,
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

async function tagsByCommit(turn: RepositoryTurn, { tags, match = '*' }: DescribeOptions): Promise<Map<Oid, Tag[]>> {
  const refs = (await listMatchingRefs(turn, TAGS + match)).filter(({ id }) => id);
  const peeled = await peelAll(
    turn,
    refs.map(({ id }) => id!),
  );
  const found = new Map<Oid, Tag[]>();
  refs.forEach(({ name, id }, at) => {
    const commit = peeled[at]!.id;
    const tag = { name: withoutPrefix(name, TAGS), annotation: id === commit ? null : id };
    if (tags || tag.annotation) found.set(commit, [...(found.get(commit) ?? []), tag]);
  });
  return found;
}

/** Of several tags on one commit, git takes an annotated one, and of those the newest. */
async function bestName(turn: RepositoryTurn, tags: Tag[]): Promise<string> {
  let best = { name: tags[0]!.name, time: -1 };
  for (const { name, annotation } of tags) {
    if (!annotation) continue;
    const tagger = /^tagger (.*)/m.exec(decodeText((await readObject(turn, annotation)).data))?.[1];
    const time = parseSignature(tagger ?? '').date.getTime();
    if (time > best.time) best = { name, time };
  }
  return best.name;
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
  const name = await bestName(turn, tags.get(nearest.string())!);
  const distance = nearest.number();
  return distance || options.long ? `${name}-${distance}-g${await abbreviate(turn, id)}` : name;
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
  });
}
