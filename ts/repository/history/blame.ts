import {
  aName,
  aPositiveCount,
  check,
  checkOptions,
  progressChecks,
  rule,
  someContent,
  someNames,
  type Checks,
} from '../../arguments.ts';
import type { Handle, Reply } from '../../engine/engine.ts';
import { GitError } from '../../errors.ts';
import { encodeText } from '../../text.ts';
import type { Oid, ProgressOptions, Rev } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { diffChecks, xdiffFlags, type DiffOptions } from '../diff/diff.ts';
import { firstLine, type Commit } from '../formats/commit-format.ts';
import type { Signature } from '../core/identity.ts';
import { readIgnoredRevs } from './ignored-revs.ts';
import { readMailmap } from './mailmap.ts';
import { readPublicCommit, resolveAs, resolveCommits } from '../store/objects.ts';
import { normalizePath } from '../core/pathspec.ts';
import { findEntry } from '../store/revision.ts';
import { readStateIds } from '../store/state-files.ts';
import { readStatus } from '../worktree/status.ts';

/** A run of lines that one commit brought in. Lines count from 1. */
export interface BlameHunk {
  startLine: number;
  lineCount: number;
  /** `null` for lines that are not committed yet. */
  id: Oid | null;
  /** With the mailmap applied. `null` for lines that are not committed yet. */
  author: Signature | null;
  committer: Signature | null;
  /** The first line of the commit's message. */
  summary: string | null;
  /** The commit has no parents here, so in a shallow clone the lines may be older. */
  boundary: boolean;
  /** Where the file was before that commit, for blaming it further back. `null` if it was new. */
  previous: { id: Oid; path: string } | null;
  /** The file's name in that commit. */
  originalPath: string;
  originalStartLine: number;
}

/** Options of {@link Repository.blame}. */
export interface BlameOptions extends ProgressOptions {
  /** Blame the file as this commit has it. By default it is the work tree's, or in a bare repository HEAD's. */
  rev?: Rev;
  /** The first and last line to blame. */
  lines?: readonly [first: number, last: number];
  /** Blame these contents, such as an editor's unsaved buffer, on top of `rev` or HEAD. */
  contents?: string | Uint8Array;
  /** Look through changes of white space. `all` is `git blame -w`. */
  ignoreWhitespace?: DiffOptions['ignoreWhitespace'];
  /** Look through these commits, and those in `blame.ignoreRevsFile`. They keep only lines that are like no older one. */
  ignoreRevs?: Rev | readonly Rev[];
}

type Run = Omit<BlameHunk, 'author' | 'committer' | 'summary'>;

const blameChecks: Checks<BlameOptions> = {
  ...progressChecks,
  rev: aName,
  lines: rule(
    'a first and a last line, counting from 1',
    (value) =>
      Array.isArray(value) &&
      value.length === 2 &&
      value.every((line) => aPositiveCount.accepts(line)) &&
      value[0] <= value[1],
  ),
  contents: someContent,
  ignoreWhitespace: diffChecks.ignoreWhitespace,
  ignoreRevs: someNames,
};

async function hasFile(turn: RepositoryTurn, commit: Oid, path: string): Promise<boolean> {
  const found = await findEntry(turn, commit, path);
  return !!found && [0o100000, 0o120000].includes(found.mode & 0o170000);
}

/** The name that the commits have for a file: its own, unless a rename is staged. */
async function committedPath(turn: RepositoryTurn, tips: Oid[], path: string, rev: Rev | undefined): Promise<string> {
  for (const tip of path ? tips : []) if (await hasFile(turn, tip, path)) return path;
  const entries =
    rev === undefined && turn.dir !== null ? await readStatus(turn, { untracked: false, renames: true }) : [];
  const staged = entries.find((entry) => entry.path === path);
  if (!staged) throw new GitError('not-found', `there is no file '${path}' in ${rev ?? 'HEAD'}`, { paths: [path] });
  return staged.oldPath ?? path;
}

async function start(turn: RepositoryTurn, path: string, options: BlameOptions): Promise<Handle<'blame'>> {
  const { rev, contents, ignoreWhitespace, ignoreRevs = [], lines: [first, last] = [1, 2 ** 31 - 1] } = options;
  const uncommitted = contents !== undefined || (rev === undefined && turn.dir !== null);
  const merged = uncommitted && rev === undefined ? await readStateIds(turn, 'MERGE_HEAD') : [];
  const tips = [await resolveAs(turn, rev ?? 'HEAD', 'commit'), ...merged];
  const bytes = typeof contents === 'string' ? encodeText(contents) : (contents ?? null);
  return turn.native.blame_start(
    tips,
    path,
    await committedPath(turn, tips, path, rev),
    uncommitted,
    bytes,
    first,
    last,
    xdiffFlags(await turn.config(), { ignoreWhitespace }),
    [...(await readIgnoredRevs(turn)), ...(await resolveCommits(turn, ignoreRevs))],
  );
}

function readPrevious(reply: Reply): Run['previous'] {
  const id = reply.optionalString();
  return id ? { id, path: reply.string() } : null;
}

/** The hunks come with the last step, whose `done` is its `total`. */
async function step(
  { native }: RepositoryTurn,
  state: Handle<'blame'>,
): Promise<{ done: number; total: number; hunks: Run[] }> {
  const reply = await native.blame_step(state);
  return {
    done: reply.number(),
    total: reply.number(),
    hunks: reply.list(() => ({
      startLine: reply.number(),
      lineCount: reply.number(),
      id: reply.optionalString(),
      originalPath: reply.string(),
      originalStartLine: reply.number(),
      boundary: reply.flag(),
      previous: readPrevious(reply),
    })),
  };
}

async function withCommits(turn: RepositoryTurn, found: Run[], path: string): Promise<BlameHunk[]> {
  const mailmap = await readMailmap(turn);
  const commits = new Map<Oid, Commit>();
  const hunks: BlameHunk[] = [];
  for (const run of found) {
    if (!run.id) {
      hunks.push({ ...run, originalPath: path, author: null, committer: null, summary: null });
      continue;
    }
    if (!commits.has(run.id)) commits.set(run.id, await readPublicCommit(turn, run.id));
    const { author, committer, message } = commits.get(run.id)!;
    const summary = firstLine(message.replace(/^\s*\n/, ''));
    hunks.push({ ...run, author: mailmap(author), committer: mailmap(committer), summary });
  }
  return hunks;
}

export async function blame(core: RepositoryCore, path: string, options: BlameOptions = {}): Promise<BlameHunk[]> {
  check('path', path, aName);
  checkOptions(options, blameChecks);
  const file = normalizePath(path, core.location);
  const state = await core.run((turn) => start(turn, file, options), options);
  try {
    for (;;) {
      const { done, total, hunks } = await core.run((turn) => step(turn, state), options);
      options.onProgress?.({ phase: 'blame', done, total });
      if (done === total) return await core.run((turn) => withCommits(turn, hunks, file), options);
    }
  } finally {
    await core.environment.engine.release(state);
  }
}
