// `.git/rebase-merge`, where git keeps a rebase that has stopped.

import { GitError } from '../errors.ts';
import { removeAll } from '../fs/operations.ts';
import type { Oid } from '../types.ts';
import { firstLine, type Commit } from './commit-format.ts';
import type { RepositoryTurn } from './core.ts';
import { formatSignature, parseSignature, type Signature } from './identity.ts';
import type { Favor } from './merge-file.ts';
import { readCommit, resolveAs } from './objects.ts';
import { ACTIONS, type RebaseStep } from './rebase-plan.ts';
import { clearMergeState, readStateFile, replaceStateFiles, withoutComments } from './state-files.ts';

export interface Rebase {
  /** The branch's full name, or null if HEAD was detached. */
  branch: string | null;
  origHead: Oid;
  onto: Oid;
  favor?: Favor;
  /** The lines of the steps that were taken before this call. */
  done: string;
  /** With ids for commits. */
  todo: RebaseStep[];
}

/** The step that a rebase has stopped at, and the commit that it was to make. */
export interface Stop {
  /** Its position in `todo`. */
  index: number;
  picked: Commit;
  message: string;
  /** The commit that it melds into, if any. */
  amend?: Oid;
}

const DIR: string = 'rebase-merge';
/** Version 1 of our one addition: the steps to come that have a new message, as JSON. */
const MESSAGES: string = 'step-messages-v1';
/** Left by options of `git rebase` that change what each step does. */
const GIT_ONLY: readonly string[] = ['signoff', 'gpg_sign_opt', 'cdate_is_adate', 'ignore_date', 'update-refs'];
/** About the stop before, which git would take to be about this one. */
const STALE: readonly string[] = ['amend', 'patch', 'current-fixups', 'message-squash', 'message-fixup'];

export async function readRebaseFile(turn: RepositoryTurn, name: string): Promise<string | undefined> {
  return (await readStateFile(turn, `${DIR}/${name}`))?.trim();
}

export function onlyGitCan(verb: string, reason: string): GitError {
  return new GitError('unsupported', `this rebase uses ${reason}, which needs git; run \`git rebase --${verb}\``);
}

/** Where the rebase started, without its steps. */
export async function readRebaseStart(turn: RepositoryTurn, verb: string): Promise<Rebase> {
  if ((await readRebaseFile(turn, 'autostash')) !== undefined) throw onlyGitCan(verb, 'autostash');
  const [name, origHead, onto] = [
    await readRebaseFile(turn, 'head-name'),
    await readRebaseFile(turn, 'orig-head'),
    await readRebaseFile(turn, 'onto'),
  ];
  if (!name || !origHead || !onto) {
    throw new GitError('invalid-state', `the rebase's state is incomplete; remove '${turn.gitDir}/${DIR}' to end it`);
  }
  return { branch: name.startsWith('refs/') ? name : null, origHead, onto, done: '', todo: [] };
}

async function readTodo(turn: RepositoryTurn, verb: string): Promise<RebaseStep[]> {
  const todo = await readRebaseFile(turn, 'git-rebase-todo');
  // To take that for the end would drop the remaining commits.
  if (todo === undefined) throw new GitError('invalid-state', "the rebase's list of steps is missing; abort it");
  const text = await withoutComments(turn, todo);
  const saved = JSON.parse((await readRebaseFile(turn, MESSAGES)) ?? '[]') as RebaseStep[];
  const steps: RebaseStep[] = [];
  for (const line of text.split('\n')) {
    const [word, rev] = line.trim().split(/\s+/);
    if (!word || word === 'noop') continue;
    const action = ACTIONS.find((each) => each === word || each[0] === word);
    if (!action || !rev || rev.startsWith('-')) throw onlyGitCan(verb, `the step '${line}'`);
    const commit = await resolveAs(turn, rev, 'commit');
    steps.push(saved.find((step) => step.action === action && step.commit === commit) ?? { action, commit });
  }
  return steps;
}

export async function readRebase(turn: RepositoryTurn, verb: string): Promise<Rebase> {
  const start = await readRebaseStart(turn, verb);
  for (const name of GIT_ONLY) if (await readRebaseFile(turn, name)) throw onlyGitCan(verb, name);
  const strategy = (await readRebaseFile(turn, 'strategy')) ?? 'ort';
  const settings = (await readRebaseFile(turn, 'strategy_opts')) ?? '';
  const favor = /^['"]?(?:--)?(ours|theirs)['"]?$/.exec(settings)?.[1] as Favor | undefined;
  if (strategy !== 'ort' || (settings && !favor)) throw onlyGitCan(verb, `the strategy ${strategy} ${settings}`.trim());
  const done = await readRebaseFile(turn, 'done');
  return { ...start, favor, done: done ? `${done}\n` : '', todo: await readTodo(turn, verb) };
}

function formatAuthorScript(author: Signature): string {
  const date = `@${formatSignature(author).split('> ').at(-1)}`;
  return Object.entries({ NAME: author.name, EMAIL: author.email, DATE: date })
    .map(([key, value]) => `GIT_AUTHOR_${key}='${value.replaceAll("'", "'\\''")}'\n`)
    .join('');
}

export async function readStoppedAuthor(turn: RepositoryTurn): Promise<Signature | undefined> {
  const script = (await readRebaseFile(turn, 'author-script')) ?? '';
  const [name, email, date] = Array.from(script.matchAll(/^GIT_AUTHOR_\w+='(.*)'$/gm), ([, quoted]) =>
    quoted!.replace(/'\\(.)'/g, '$1'),
  );
  return date === undefined ? undefined : parseSignature(`${name} <${email}> ${date.replace('@', '')}`);
}

export async function saveRebase(turn: RepositoryTurn, rebase: Rebase, stop: Stop): Promise<void> {
  const lines: string[] = [];
  for (const { action, commit } of rebase.todo) {
    lines.push(`${action} ${commit} ${firstLine((await readCommit(turn, commit)).message)}\n`);
  }
  const taken = stop.index + 1;
  const before = rebase.done.split('\n').length - 1;
  const files = {
    'head-name': `${rebase.branch ?? 'detached HEAD'}\n`,
    'orig-head': `${rebase.origHead}\n`,
    onto: `${rebase.onto}\n`,
    interactive: '',
    drop_redundant_commits: '',
    ...(rebase.favor && { strategy: 'ort\n', strategy_opts: ` --${rebase.favor}\n` }),
    done: rebase.done + lines.slice(0, taken).join(''),
    msgnum: `${before + taken}\n`,
    end: `${before + lines.length}\n`,
    message: `${stop.message}\n`,
    'author-script': formatAuthorScript(stop.picked.author),
    'stopped-sha': `${stop.picked.id}\n`,
    ...(stop.amend && { amend: `${stop.amend}\n` }),
    // Last, so that a process that is killed takes steps again, and skips none.
    'git-rebase-todo': lines.slice(taken).join(''),
    [MESSAGES]: JSON.stringify(rebase.todo.slice(taken).filter(({ message }) => message)),
  };
  await replaceStateFiles(turn, [
    ['REBASE_HEAD', `${stop.picked.id}\n`],
    ...STALE.map((name) => [`${DIR}/${name}`, null] as const),
    ...Object.entries(files).map(([name, text]) => [`${DIR}/${name}`, text] as const),
  ]);
}

export async function clearRebase(turn: RepositoryTurn): Promise<void> {
  for (const name of [DIR, 'REBASE_HEAD']) await removeAll(turn.fs, `${turn.gitDir}/${name}`);
  await clearMergeState(turn);
}
