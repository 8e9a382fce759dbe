// The list of steps that `git rebase -i` puts in the editor.

import type { Oid, RebaseCommand, RebaseStep } from '../../index.ts';
import { isRefName } from '../../ref-name.ts';
import type { Call } from '../core/call.ts';
import { editText } from '../core/editor.ts';
import { failure, fatal, unsupported } from '../core/exit.ts';
import { tryResolve } from '../core/revisions.ts';
import { requireShell } from '../core/shell.ts';
import { bodyOf, subjectOf } from '../format/message.ts';
import { readRef } from '../refs/new-branch.ts';
import { commented, commentMark } from '../status/style.ts';
import { readStateFile } from '../status/under-way.ts';

export type Step = RebaseStep | RebaseCommand;
/** A string is a comment, or if it is empty a blank line. */
export type Line = Step | string;

const STEPS: Readonly<Record<Step['action'], readonly [letter: string, help: string]>> = {
  pick: ['p', 'take the commit'],
  reword: ['r', 'take it, and edit its message'],
  edit: ['e', 'take it, and stop so that it can be amended'],
  squash: ['s', 'meld it into the one before, joining the messages'],
  fixup: ['f', 'meld it into the one before, keeping that message, or its own with -C, which -c lets you edit'],
  drop: ['d', 'leave it out, as does removing its line'],
  exec: ['x', 'run the rest of the line in the shell, and stop if it fails'],
  break: ['b', "stop here, until 'git rebase --continue'"],
  'update-ref': ['u', 'have this ref, given in full, point here when the rebase ends'],
  label: ['l', 'give this place a name'],
  reset: ['t', 'go to the place of that name'],
  merge: ['m', 'with -C <commit> <label>: make that merge again, of the place of that name'],
};
const HELP: readonly string[] = [
  'The lines are carried out from the top. Reorder them, or change their first word:',
  ...Object.entries(STEPS).map(([action, [letter, help]]) => `${letter}, ${action.padEnd(11)} ${help}`),
];
/** Outside the directory of a rebase, which would mean that one is under way. Editors know the file by this name. */
const FILE: string = 'git-rebase-todo';
export const TODO: string = `rebase-merge/${FILE}`;
export const UPDATE_REFS: string = 'rebase-merge/update-refs';

export function melds(line: Line | undefined): boolean {
  return typeof line === 'object' && (line.action === 'squash' || line.action === 'fixup');
}

function isPicking(step: Step): step is RebaseStep {
  return !!step.commit && step.action !== 'merge';
}

export function stepsAmong(lines: readonly Line[]): Step[] {
  return lines.filter((line) => typeof line !== 'string');
}

async function formatLines(call: Call, lines: readonly Line[], isShort: boolean): Promise<string> {
  const { objects } = call.repo;
  const full = stepsAmong(lines).flatMap(({ commit }) => commit ?? []);
  const ids = isShort ? await objects.abbreviate(full) : full;
  const shown = new Map(full.map((id, at) => [id, ids[at]]));
  const format = async (line: Line): Promise<string> => {
    if (typeof line === 'string') return line && commented(commentMark(call), line);
    const word = isShort && call.config.boolean('rebase.abbreviateCommands') ? STEPS[line.action][0] : line.action;
    const id = shown.get(line.commit!);
    if (!isPicking(line)) return [word, id && `-C ${id}`, line.argument].filter(Boolean).join(' ');
    const { message, tree, parents } = await objects.readCommit(line.commit);
    const before = parents[0] ? await tryResolve(call, `${parents[0]}^{tree}`) : await objects.hash('tree', '');
    const remark = tree === before ? ` ${commentMark(call)} empty` : '';
    return `${word}${line.edit ? ' -c' : line.message ? ' -C' : ''} ${id} # ${subjectOf(message)}${remark}`;
  };
  return (await Promise.all(lines.map(format))).map((line) => `${line}\n`).join('');
}

function linesOf(call: Call, text: string): string[] {
  return text
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line && !line.startsWith(commentMark(call)));
}

function actionOf(line: string): Step['action'] | undefined {
  const [word] = line.split(/\s/);
  return (Object.keys(STEPS) as Step['action'][]).find((action) => action === word || STEPS[action][0] === word);
}

/** Fails if the text has an `exec` step that nothing here could run. */
export function requireShellFor(call: Call, text: string): void {
  const line = linesOf(call, text).find((each) => actionOf(each) === 'exec');
  if (line) requireShell(call, `the step '${line}'`);
}

async function parseStep(call: Call, line: string, before: readonly Step[]): Promise<Step> {
  const action = actionOf(line);
  const argument = line.replace(/^\S+\s*/, '');
  const invalid = failure(`invalid line in the list of steps: ${line}`);
  if (!action || !argument !== (action === 'break')) throw invalid;
  if (action === 'break') return { action };
  if (action === 'update-ref' && !(argument.startsWith('refs/') && isRefName(argument))) throw invalid;
  if (action === 'label' && !isRefName(`refs/rewritten/${argument}`)) throw invalid;
  if (action === 'exec' || action === 'update-ref' || action === 'label' || action === 'reset')
    return { action, argument };

  const [, flag, typed = '', rest = ''] = /^(?:(-[Cc])\s+)?(\S*)\s*(.*)/s.exec(argument)!;
  if (action === 'merge' && (flag !== '-C' || !/^[^\s#]\S*(\s+#|$)/.test(rest)))
    throw unsupported(`the step '${line}'`);
  const commit = await tryResolve(call, `${typed}^{commit}`);
  if (!commit) throw invalid;
  if (action === 'merge') return { action, commit, argument: rest };
  if (!flag) return { action, commit };
  if (action !== 'fixup') throw invalid;
  // As in git, it does not replace what a squash has joined.
  if (before.findLast((step) => !/^(fixup|drop)$/.test(step.action))?.action === 'squash')
    return { action: 'squash', commit };
  const { message } = await call.repo.objects.readCommit(commit);
  const own = message.startsWith('amend!') ? bodyOf(message) : message;
  return own.trim() ? { action, commit, message: own, edit: flag === '-c' } : { action, commit };
}

export async function parseSteps(call: Call, text: string): Promise<Step[]> {
  requireShellFor(call, text);
  const steps: Step[] = [];
  for (const line of linesOf(call, text)) if (line !== 'noop') steps.push(await parseStep(call, line, steps));
  return steps;
}

/** The commits of `before` that `after` does not name. */
function findRemoved(call: Call, before: readonly Step[], after: readonly Step[]): Oid[] {
  const named = new Set(after.map(({ commit }) => commit));
  const removed = before.flatMap(({ commit, action }) =>
    !commit || action === 'drop' || named.has(commit) ? [] : commit,
  );
  const check = call.config.get('rebase.missingCommitsCheck')?.toLowerCase();
  const complaint = `these commits are in no line; 'drop' leaves one out: ${removed.join(', ')}`;
  if (removed.length && check === 'error') throw failure(complaint);
  if (removed.length && check === 'warn') call.err.line(`warning: ${complaint}`);
  return removed;
}

async function forEditor(call: Call, lines: readonly Line[], ...advice: string[]): Promise<string> {
  return (lines.length ? '' : 'noop\n') + (await formatLines(call, [...lines, '', ...HELP, ...advice], true));
}

/** Resolves to the steps that the user has left, and to a `drop` for each commit that is gone, which the library needs. */
export async function editTodo(call: Call, planned: readonly Line[]): Promise<[steps: Step[], removed: Step[]]> {
  const draft = await forEditor(call, planned, 'With no lines left, the rebase is given up.');
  const text = await editText(call, FILE, draft, 'rebase without -i').finally(() =>
    call.git.fs.rm(`${call.repo.gitDir}/${FILE}`, { force: true }),
  );
  if (!linesOf(call, text).length) throw failure('nothing to do');
  const steps = await parseSteps(call, text);
  const removed = findRemoved(call, stepsAmong(planned), steps);
  return [steps, removed.map((commit): Step => ({ action: 'drop', commit }))];
}

/** Takes the first steps out of the record of a rebase that has stopped. */
export async function forgetSteps(call: Call, count: number): Promise<void> {
  const rewrite = async (name: string, change: (text: string) => string): Promise<void> => {
    const text = await readStateFile(call, `rebase-merge/${name}`);
    if (text) await call.git.fs.writeFile(`${call.repo.gitDir}/rebase-merge/${name}`, change(text));
  };
  await rewrite('done', (text) => text.split('\n').slice(count).join('\n'));
  for (const name of ['msgnum', 'end']) await rewrite(name, (text) => `${Number(text) - count}\n`);
}

/** When it ends, git would delete a ref that is noted there and has no step any more, and pass over one that is not noted. */
async function noteRefUpdates(call: Call, steps: readonly Step[]): Promise<void> {
  const none = '0'.repeat(call.repo.objectFormat === 'sha1' ? 40 : 64);
  const names = new Set(steps.flatMap((step) => (step.action === 'update-ref' ? step.argument! : [])));
  const records: string[] = [];
  for (const [record, name, after] of ((await readStateFile(call, UPDATE_REFS)) ?? '').matchAll(/(.+)\n.+\n(.+)\n/g))
    if (names.delete(name!) || after !== none) records.push(record);
  for (const name of names) records.push(`${name}\n${(await readRef(call, name))?.id ?? none}\n${none}\n`);
  const path = `${call.repo.gitDir}/${UPDATE_REFS}`;
  await (records.length ? call.git.fs.writeFile(path, records.sort().join('')) : call.git.fs.rm(path, { force: true }));
}

/** For `--edit-todo`. The list stays as it was unless the new one is sound. */
export async function editRemaining(call: Call): Promise<void> {
  const { git, repo } = call;
  const old = await readStateFile(call, TODO);
  if (old === null) throw fatal('this rebase has no list of steps');
  // A list that cannot be read is what this is for.
  const before = await parseSteps(call, old).catch(() => undefined);
  const draft =
    before?.length === 0 ? await formatLines(call, ['', ...HELP], true) : before ? await forEditor(call, before) : old;
  const text = await editText(call, FILE, draft, `edit ${TODO} in the git directory yourself`).finally(() =>
    git.fs.rm(`${repo.gitDir}/${FILE}`, { force: true }),
  );
  const steps = await parseSteps(call, text);
  findRemoved(call, before ?? [], steps);
  if ((await readStateFile(call, TODO)) !== old) throw failure('the rebase has gone on while its steps were edited');
  await git.fs.writeFile(`${repo.gitDir}/${TODO}`, await formatLines(call, steps, false));
  await noteRefUpdates(call, steps);
}
