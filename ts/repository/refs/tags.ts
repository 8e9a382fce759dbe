// `repo.tags`.

import {
  aBoolean,
  aFunction,
  aName,
  anObject,
  aString,
  check,
  checkOptions,
  oneOf,
  type Checks,
} from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { encodeText } from '../../text.ts';
import { isRefName } from '../../ref-name.ts';
import type { Oid, Rev } from '../../types.ts';
import type { Signer } from '../worktree/commit.ts';
import { firstLine, tidyMessage } from '../formats/commit-format.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { checkIdentity, signatureFor, type Identity } from '../core/identity.ts';
import { requireObjects } from '../store/object-checks.ts';
import { readCommit } from '../store/objects.ts';
import { listPeeledRefs, passOver, readRef, TAGS, updateRefs, withoutPrefix } from '../store/refs.ts';
import { resolveRevision } from '../store/revision.ts';
import { formatTag, signatureStart } from '../formats/tag-format.ts';
import { commentMark } from '../store/state-files.ts';
import { narrowByReach, reachChecks, type ReachOptions } from './reach.ts';

/** A tag. `objects.readTag(id)` gives an annotated one's message and tagger. */
export interface Tag {
  /** Short: `v1.0`. */
  name: string;
  /** The tag object, or for a lightweight tag the same as `target`. */
  id: Oid;
  /** What it names in the end, usually a commit. */
  target: Oid;
  annotated: boolean;
}

/** Options of {@link Tags.create}. */
export interface CreateTagOptions {
  /** `HEAD` by default. */
  target?: Rev;
  /** Makes the tag an annotated one. */
  message?: string;
  /** As in git, the default `strip` drops the message's lines that start with `#`; `whitespace` keeps them. */
  cleanup?: 'strip' | 'whitespace';
  /** By default `user.name` and `user.email`. Needs `message`. */
  tagger?: Identity;
  /** Needs `message`. */
  sign?: Signer;
  /** Replace a tag of this name. */
  force?: boolean;
}

/** `repo.tags`. */
export interface Tags {
  /** Sorted by name. */
  list(options?: ReachOptions): Promise<Tag[]>;
  /** Resolves to the tag's `id`. */
  create(name: string, options?: CreateTagOptions): Promise<Oid>;
  delete(name: string): Promise<void>;
}

interface PreparedTag {
  name: string;
  target: Oid;
  expected: Oid | null;
  /** The object's text, if it is annotated. */
  text: string | undefined;
  logMessage: string;
}

const createChecks: Checks<CreateTagOptions> = {
  target: aName,
  message: aString,
  cleanup: oneOf('strip', 'whitespace'),
  tagger: anObject,
  sign: aFunction,
  force: aBoolean,
};

async function listTags(turn: RepositoryTurn): Promise<Tag[]> {
  const tags: Tag[] = [];
  for (const { name, id, target: alias, damage, peeled } of await listPeeledRefs(turn, `${TAGS}*`)) {
    if (!id && !damage) passOver(turn, name, `it points to '${alias}', which leads nowhere`);
    if (!id) continue;
    // As in git, a tag whose object is missing is listed.
    const target = peeled ?? id;
    tags.push({ name: withoutPrefix(name, TAGS), id, target, annotated: id !== target });
  }
  return tags;
}

async function describeForLog(turn: RepositoryTurn, id: Oid, type: string): Promise<string> {
  if (type !== 'commit') return type === 'tag' ? 'other tag object' : `${type} object`;
  const { message, committer } = await readCommit(turn, id);
  return `${firstLine(message)}, ${committer.date.toISOString().slice(0, 10)}`;
}

async function prepare(turn: RepositoryTurn, name: string, options: CreateTagOptions): Promise<PreparedTag> {
  const old = await readRef(turn, TAGS + name);
  if (old?.id && !options.force) throw new GitError('already-exists', `the tag '${name}' exists already`);
  const { id: target } = await resolveRevision(turn, options.target ?? 'HEAD');
  const targetType = (await requireObjects(turn, [{ id: target }]))[0]!;
  const logMessage = `tag: tagging ${target.slice(0, 7)} (${await describeForLog(turn, target, targetType)})`;
  let text: string | undefined;
  if (options.message !== undefined) {
    const config = await turn.config();
    const comment = await commentMark(turn);
    const lines = options.message.split('\n');
    const kept = options.cleanup === 'whitespace' ? lines : lines.filter((line) => !line.startsWith(comment));
    const tagger = signatureFor(config, 'committer', options.tagger);
    text = formatTag({ name, target, targetType, tagger, message: tidyMessage(kept.join('\n')) });
  }
  return { name, target, expected: old?.id ?? null, text, logMessage };
}

async function finish(turn: RepositoryTurn, { name, target, expected, text, logMessage }: PreparedTag): Promise<Oid> {
  const id = text ? (await turn.native.objects_write('tag', encodeText(text))).string() : target;
  await updateRefs(turn, [{ name: TAGS + name, value: id, expected, message: logMessage }]);
  return id;
}

async function createTag(core: RepositoryCore, name: string, options: CreateTagOptions = {}): Promise<Oid> {
  check('name', name, aName);
  checkOptions(options, createChecks);
  checkIdentity('tagger', options.tagger);
  const { message, tagger, sign } = options;
  if (name.startsWith('-') || name === 'HEAD' || !isRefName(TAGS + name))
    throw new GitError('invalid-argument', `'${name}' is not a valid tag name`);
  if (message === undefined && (tagger || sign))
    throw new GitError(
      'invalid-argument',
      `${sign ? 'sign' : 'tagger'} is for an annotated tag, which needs a message`,
    );
  if (!sign) return core.run(async (turn) => finish(turn, await prepare(turn, name, options)));

  // Other calls run while the signer thinks. If one of them makes this tag, this fails with `stale`.
  const prepared = await core.run((turn) => prepare(turn, name, options));
  const signature = await sign(encodeText(prepared.text!));
  check("sign's result", signature, aName);
  // Only its first line tells a signature from the message above it.
  if (signatureStart(signature) !== 0)
    throw new GitError('invalid-argument', "sign's result must be one ASCII-armoured signature: -----BEGIN …");
  const text = prepared.text + signature.replaceAll('\r\n', '\n').replace(/\n?$/, '\n');
  return core.run((turn) => finish(turn, { ...prepared, text }));
}

export function createTags(core: RepositoryCore): Tags {
  return {
    async list(options = {}) {
      checkOptions(options, reachChecks);
      return core.run(async (turn) => narrowByReach(turn, await listTags(turn), options), options);
    },
    create: (name, options) => createTag(core, name, options),
    async delete(name) {
      check('name', name, aName);
      return core.run(async (turn) => {
        const tag = await readRef(turn, TAGS + name);
        if (!tag) throw new GitError('not-found', `there is no tag '${name}'`);
        await updateRefs(turn, [{ name: tag.name, value: null, expected: tag.id }]);
      });
    },
  };
}
