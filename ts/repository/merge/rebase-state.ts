// `.git/rebase-merge`, where git keeps a rebase that has stopped.

import { GitError } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import { firstLine, type Commit } from '../formats/commit-format.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { formatSignature, parseSignature, type StoredAuthor } from '../core/identity.ts';
import type { CommittingTurn } from './committing.ts';
import { presentAmong, readCommit, resolveAs } from '../store/objects.ts';
import {
  canTake,
  COMMANDS,
  formatRefUpdates,
  isCommand,
  LABELS,
  readRefUpdates,
  type RefUpdates,
} from './rebase-commands.ts';
import { ACTIONS, amendingStep, type RebaseStep, type Step } from './rebase-plan.ts';
import { onlyGitCan, readRebaseFile, readSettings, settingFiles, type RebaseSettings } from './rebase-settings.ts';
import type { RefChange } from '../store/refs.ts';
import { readStateIds, REBASE_DIR, withoutComments, type StateFile } from '../store/state-files.ts';

export interface RebaseStart {
  /** The branch's full name, or null if HEAD was detached. */
  branch: string | null;
  origHead: Oid;
  onto: Oid;
}

export interface Rebase extends RebaseStart {
  settings: RebaseSettings;
  /** The lines of the steps that were taken before this call. */
  done: string;
  /** The commit to go to before the next step: how far an interrupted call had come. */
  resumesAt?: Oid;
  /** With ids for commits. */
  todo: Step[];
  updates: RefUpdates;
  /** Those that this call has set, by the names of their refs. */
  labels: Map<string, Oid>;
  /** A line for each commit that has been replaced, with its id and the new one. */
  rewritten: string;
  /** Those whose new commit is still being melded into. */
  melding: Oid[];
}

/** The step that a rebase has stopped at, and the commit that it was to make. */
export interface Stop {
  /** Its position in `todo`. */
  index: number;
  /** Neither is there at a `break` or an `exec`. */
  picked?: Commit;
  message?: string;
  /** The commit that it melds into, if any. */
  amend?: Oid;
  /** What a `merge` step merges. */
  merging?: Oid;
}

/** Version 1 of our one addition: the steps to come that have a new message, as JSON. */
const MESSAGES: string = 'step-messages-v1';
/** About the stop before, which git would take to be about the next one. */
const STALE: readonly string[] = [
  'message',
  'author-script',
  'amend',
  'stopped-sha',
  'patch',
  'current-fixups',
  'message-squash',
  'message-fixup',
];

function inDirectory(files: Record<string, string | null>): StateFile[] {
  return Object.entries(files).map(([name, text]) => [`${REBASE_DIR}/${name}`, text]);
}

async function readLines(turn: RepositoryTurn, name: string): Promise<string[]> {
  return (await readRebaseFile(turn, name))?.split('\n').filter(Boolean) ?? [];
}

function asText(lines: readonly string[]): string {
  return lines.map((line) => `${line}\n`).join('');
}

/** Null if one of its files is missing. */
export async function readRebaseStart(turn: RepositoryTurn): Promise<RebaseStart | null> {
  const [name, origHead, onto] = [
    await readRebaseFile(turn, 'head-name'),
    await readRebaseFile(turn, 'orig-head'),
    await readRebaseFile(turn, 'onto'),
  ];
  return name && origHead && onto ? { branch: name.startsWith('refs/') ? name : null, origHead, onto } : null;
}

export function incompleteError({ gitDir }: RepositoryTurn): GitError {
  return new GitError('invalid-state', `the rebase's state is incomplete; remove '${gitDir}/${REBASE_DIR}' to end it`);
}

/** The commit in the first line of a list of steps from `leavingFiles`. */
export function resumePoint(todo: string): Oid | undefined {
  return /^reset ([\da-f]{40,64})(\n|$)/.exec(todo)?.[1];
}

async function readTodo(turn: CommittingTurn, verb: string): Promise<Pick<Rebase, 'todo' | 'resumesAt' | 'updates'>> {
  const text = await readRebaseFile(turn, 'git-rebase-todo');
  // To take that for the end would drop the remaining commits.
  if (text === undefined) throw new GitError('invalid-state', "the rebase's list of steps is missing; abort it");
  const lines = (await withoutComments(turn, text)).split('\n');
  const resumesAt = resumePoint(text);
  const saved = JSON.parse((await readRebaseFile(turn, MESSAGES)) ?? '[]') as RebaseStep[];
  const todo: Step[] = [];
  for (const line of lines.slice(resumesAt ? 1 : 0)) {
    const [, word, rest] = /^\s*(\S*)\s*(.*)/s.exec(line)!;
    if (!word || word === 'noop') continue;
    const [, flag, rev, labels] = /^(-[Cc]\s+)?(\S*)\s*(.*)/s.exec(rest!)!;
    const action = ACTIONS.find((each) => each === word || each[0] === word);
    if (action && rev && (!flag || action === 'fixup')) {
      const commit = await resolveAs(turn, rev, 'commit');
      const plain = flag ? await amendingStep(turn, commit, todo) : { action, commit };
      const own = saved.find(
        (step) => step.action === action && step.commit === commit && (flag || action !== 'fixup'),
      );
      todo.push({ ...(own ?? plain), ...(flag && { edit: flag[1] === 'c' }) });
      continue;
    }
    const command = COMMANDS.find((each, at) => each === word || 'bxultm'[at] === word);
    const step =
      command === 'merge' && flag?.[1] === 'C'
        ? { action: command, commit: await resolveAs(turn, rev!, 'commit'), argument: labels }
        : command && { action: command, argument: rest };
    if (!step || !canTake(step, turn.options))
      throw onlyGitCan(verb, `the step '${line}'${command === 'exec' ? ' without `exec`' : ''}`);
    todo.push(step);
  }
  const updates = await readRefUpdates(turn, (await readRebaseFile(turn, 'update-refs')) ?? '', todo);
  return { todo, resumesAt, updates };
}

export async function readRebase(turn: CommittingTurn, verb: string): Promise<Rebase> {
  const start = await readRebaseStart(turn);
  if (!start) throw incompleteError(turn);
  return {
    ...start,
    ...(await readTodo(turn, verb)),
    settings: await readSettings(turn, verb),
    labels: new Map(),
    done: asText(await readLines(turn, 'done')),
    rewritten: asText(await readLines(turn, 'rewritten-list')),
    melding: await readLines(turn, 'rewritten-pending'),
  };
}

/** The refs that the `label` steps have made, which go when it ends. */
export async function labelRemovals(turn: RepositoryTurn): Promise<RefChange[]> {
  const names = (await readLines(turn, 'refs-to-delete')).filter((name) => name.startsWith(LABELS));
  return [...new Set(names)].map((name) => ({ name, value: null }));
}

function formatAuthorScript(author: StoredAuthor): string {
  const date = `@${(author.line ?? formatSignature(author)).split('> ').at(-1)}`;
  return Object.entries({ NAME: author.name, EMAIL: author.email, DATE: date })
    .map(([key, value]) => `GIT_AUTHOR_${key}='${value.replaceAll("'", "'\\''")}'\n`)
    .join('');
}

export async function readStoppedAuthor(turn: RepositoryTurn): Promise<StoredAuthor> {
  const lines = await readLines(turn, 'author-script');
  const [name, email, date] = ['NAME', 'EMAIL', 'DATE'].map((key) => {
    const quoted = lines.find((line) => line.startsWith(`GIT_AUTHOR_${key}='`));
    return quoted?.slice(quoted.indexOf("'") + 1, -1).replace(/'\\(.)'/g, '$1');
  });
  if (lines.length !== 3 || name === undefined || email === undefined || date === undefined) {
    throw new GitError('invalid-state', `${REBASE_DIR}/author-script is damaged; commit what is staged, then continue`);
  }
  const line = `${name} <${email}> ${date.replace('@', '')}`;
  const [picked] = await presentAmong(turn, await readStateIds(turn, 'REBASE_HEAD'));
  return { ...parseSignature(line), line, undecoded: picked && (await readCommit(turn, picked)).author.undecoded };
}

async function formatSteps(turn: RepositoryTurn, steps: readonly Step[]): Promise<string[]> {
  const lines: string[] = [];
  for (const step of steps) {
    if (isCommand(step)) {
      lines.push(`${[step.action, step.commit && `-C ${step.commit}`, step.argument].filter(Boolean).join(' ')}\n`);
      continue;
    }
    const { action, commit, message, edit } = step;
    const command = action === 'fixup' && message ? `fixup -${edit ? 'c' : 'C'}` : action;
    lines.push(`${command} ${commit} # ${firstLine((await readCommit(turn, commit)).message)}\n`);
  }
  return lines;
}

export function startFiles({ branch, origHead, onto, settings, todo }: Rebase): StateFile[] {
  const reworded = todo.filter((step) => !isCommand(step) && step.message);
  return inDirectory({
    'head-name': `${branch ?? 'detached HEAD'}\n`,
    'orig-head': `${origHead}\n`,
    onto: `${onto}\n`,
    interactive: '',
    ...settingFiles(settings),
    end: `${todo.length}\n`,
    [MESSAGES]: reworded.length ? JSON.stringify(reworded) : null,
  });
}

/**
 * The state while the work tree and HEAD are on their way to `tip`. Wherever they are, the list of steps leads there
 * and on from the step `next`, so that git too can go on without losing a commit or picking one twice.
 */
export async function leavingFiles(turn: RepositoryTurn, rebase: Rebase, tip: Oid, next: number): Promise<StateFile[]> {
  const lines = await formatSteps(turn, rebase.todo.slice(next));
  const { labels, updates, settings } = rebase;
  // The refs of new labels may not have been written either.
  const labelling = [...labels].map(([name, id]) => `reset ${id}\nlabel ${name.slice(LABELS.length)}\nreset ${tip}\n`);
  return [
    ...inDirectory({
      'update-refs': formatRefUpdates(updates, tip) || null,
      'refs-to-delete': asText([...(await readLines(turn, 'refs-to-delete')), ...labels.keys()]) || null,
      'squash-onto': settings.squashOnto ? `${settings.squashOnto}\n` : null,
      'git-rebase-todo': `reset ${tip}\n${[...labelling, ...lines].join('')}`,
    }),
    ...inDirectory(Object.fromEntries(STALE.map((name) => [name, null]))),
    ...['CHERRY_PICK_HEAD', 'REBASE_HEAD', 'MERGE_HEAD', 'MERGE_MSG', 'SQUASH_MSG', 'AUTO_MERGE'].map(
      (name): StateFile => [name, null],
    ),
  ];
}

export async function stopFiles(turn: RepositoryTurn, rebase: Rebase, stop: Stop): Promise<StateFile[]> {
  const lines = await formatSteps(turn, rebase.todo);
  const taken = stop.index + 1;
  const before = rebase.done.split('\n').length - 1;
  const { picked } = stop;
  const line = (text?: string): string | null => (text === undefined ? null : `${text}\n`);
  return [
    ['REBASE_HEAD', line(picked?.id)],
    ...inDirectory({
      done: rebase.done + lines.slice(0, taken).join(''),
      msgnum: `${before + taken}\n`,
      end: `${before + lines.length}\n`,
      'rewritten-list': rebase.rewritten || null,
      'rewritten-pending': asText(rebase.melding) || null,
      'author-script': picked ? formatAuthorScript(picked.author) : null,
      'stopped-sha': line(picked?.id),
      amend: line(stop.amend),
      message: line(stop.message),
      // Last, so that a process that is killed takes the step again.
      'git-rebase-todo': lines.slice(taken).join(''),
    }),
  ];
}
