// Making commits, and saying whose they are.

import type { Repository } from '../index.ts';
import { encodeText } from '../text.ts';
import { failsWith } from './core/call.ts';
import { EmptyCommitError, MissingNameError, MissingParameterError, NoCommitError } from './core/errors.ts';
import { formatCommit, tidyLines } from './core/formats.ts';
import { commitOf, findId, nameToWrite } from './core/names.ts';
import { commitAt } from './objects.ts';
import { inRepository } from './core/session.ts';
import type { CommitObject, Person, Place, SignCallback } from './core/types.ts';

export interface SigningArgs {
  signingKey?: string;
  onSign?: SignCallback;
}

export interface AuthorArgs extends SigningArgs {
  author?: Partial<Person>;
  committer?: Partial<Person>;
}

interface CommitArgs extends Place, AuthorArgs {
  message?: string;
  amend?: boolean;
  dryRun?: boolean;
  noUpdateBranch?: boolean;
  disallowEmpty?: boolean;
  ref?: string;
  parent?: string[];
  tree?: string;
}

/** Each try lets at least one of the calls that overlap through. */
const MAX_TRIES: number = 1000;

/** Each field comes from the first of `sources` that has it, or else from the configuration and the clock. */
export async function personFor(
  repo: Repository,
  role: 'author' | 'committer' | 'tagger',
  ...sources: (Partial<Person> | undefined)[]
): Promise<Person> {
  const given = <Key extends keyof Person>(key: Key): Person[Key] | undefined =>
    sources.map((source) => source?.[key]).find((value) => value !== undefined && value !== null);
  const name = given('name') ?? (await repo.config.get('user.name'));
  if (name === null) throw new MissingNameError(role);
  const now = new Date();
  return {
    name,
    email: given('email') ?? (await repo.config.get('user.email')) ?? '',
    timestamp: given('timestamp') ?? Math.floor(now.getTime() / 1000),
    timezoneOffset: given('timezoneOffset') ?? now.getTimezoneOffset(),
  };
}

export async function peopleFor(
  repo: Repository,
  args: AuthorArgs,
  amended?: CommitObject,
): Promise<Pick<CommitObject, 'author' | 'committer'>> {
  const author = await personFor(repo, 'author', args.author, amended?.author);
  return {
    author,
    committer: await personFor(repo, 'committer', args.committer, args.author, amended?.committer, author),
  };
}

export async function signatureOf(payload: string, { signingKey, onSign }: SigningArgs): Promise<string | undefined> {
  if (!signingKey) return undefined;
  if (!onSign) throw new MissingParameterError('onSign');
  return (await onSign({ payload, secretKey: signingKey })).signature;
}

/** With `dryRun`, only works out the id. */
export async function storeCommit(
  repo: Repository,
  fields: CommitObject,
  args: SigningArgs & { dryRun?: boolean },
): Promise<string> {
  const text = encodeText(formatCommit({ ...fields, gpgsig: await signatureOf(formatCommit(fields), args) }));
  return args.dryRun ? repo.objects.hash('commit', text) : repo.objects.write('commit', text);
}

/** Starts again if another call or program has moved the ref meanwhile, so that no commit is lost. */
export async function untilCurrent<T>(work: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (!failsWith(error, 'stale') || tries === MAX_TRIES) throw error;
    }
  }
}

async function commitOnce(repo: Repository, args: CommitArgs): Promise<string> {
  const { amend, dryRun, noUpdateBranch } = args;
  if (!amend && !args.message) throw new MissingParameterError('message');
  const ref = await nameToWrite(repo, args.ref ?? 'HEAD');
  const tip = await findId(repo, ref);
  if (amend && !tip) throw new NoCommitError((await repo.refs.read(ref))?.target ?? ref);
  const amended = amend ? (await commitAt(repo, tip!)).commit : undefined;
  const people = await peopleFor(repo, args, amended);
  const tree = args.tree ?? (await repo.index.writeTree());
  const parent = args.parent
    ? await Promise.all(args.parent.map((name) => commitOf(repo, name)))
    : (amended?.parent ?? (tip ? [tip] : []));
  if (args.disallowEmpty && !amend && parent.length < 2) {
    const before = await (parent[0] ? repo.resolve(`${parent[0]}^{tree}`) : repo.objects.hash('tree', ''));
    if (before === tree) throw new EmptyCommitError();
  }
  const message = args.message || amended!.message;
  const oid = await storeCommit(repo, { tree, parent, message, ...people }, args);
  if (dryRun || noUpdateBranch) return oid;
  const kind = amend ? ' (amend)' : tip ? '' : ' (initial)';
  await repo.refs.update(ref, oid, {
    expected: tip ?? null,
    message: `commit${kind}: ${tidyLines(message).split('\n')[0]}`,
  });
  return oid;
}

export function commit(args: CommitArgs): Promise<string> {
  return inRepository('commit', args, [], ({ repo }) => untilCurrent(() => commitOnce(repo, args)));
}
