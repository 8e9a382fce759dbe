// The list of steps that `git rebase -i` puts in the editor.

import type { RebaseStep } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { editText } from '../core/editor.ts';
import { failure, unsupported } from '../core/exit.ts';
import { tryResolve } from '../core/revisions.ts';
import { bodyOf, subjectOf } from '../format/message.ts';
import { commented, commentMark } from '../status/style.ts';

const ACTIONS: readonly RebaseStep['action'][] = ['pick', 'reword', 'edit', 'squash', 'fixup', 'drop'];
const HELP: readonly string[] = [
  'The lines are carried out from the top. Reorder them, or change their first word:',
  'p, pick    take the commit',
  'r, reword  take it, and edit its message',
  'e, edit    take it, and stop so that it can be amended',
  's, squash  meld it into the one before, joining the messages',
  'f, fixup   meld it into the one before, keeping that message, or with -C its own',
  'd, drop    leave it out, as does removing its line',
  'With no lines left, the rebase is given up.',
];
/** Outside the directory of a rebase, which would mean that one is under way. Editors know the file by this name. */
const FILE: string = 'git-rebase-todo';

async function formatTodo(call: Call, steps: readonly RebaseStep[]): Promise<string> {
  const { objects } = call.repo;
  const ids = await objects.abbreviate(steps.map(({ commit }) => commit));
  const lines = await Promise.all(
    steps.map(async ({ action, commit, message }, at) => {
      const word = call.config.boolean('rebase.abbreviateCommands') ? action[0] : action;
      return `${word}${message ? ' -C' : ''} ${ids[at]} # ${subjectOf((await objects.readCommit(commit)).message)}`;
    }),
  );
  return [...(lines.length ? lines : ['noop']), '', ...HELP.map((line) => commented(commentMark(call), line)), ''].join(
    '\n',
  );
}

async function parseStep(call: Call, line: string): Promise<RebaseStep> {
  const [, word = '', takesMessage, typed = ''] = /^(\S+)\s*(-C\s+)?(\S*)/.exec(line)!;
  if (/^(x|exec|b|break|l|label|t|reset|m|merge|u|update-ref)$/.test(word) || typed === '-c')
    throw unsupported(`the step '${line}'`);
  const action = ACTIONS.find((each) => each === word || each[0] === word);
  const commit = typed && (await tryResolve(call, `${typed}^{commit}`));
  if (!action || !commit || (takesMessage && action !== 'fixup'))
    throw failure(`invalid line in the list of steps: ${line}`);
  if (!takesMessage) return { action, commit };
  const { message } = await call.repo.objects.readCommit(commit);
  return { action, commit, message: message.startsWith('amend!') ? bodyOf(message) : message };
}

export async function editTodo(call: Call, planned: readonly RebaseStep[]): Promise<RebaseStep[]> {
  const text = await editText(call, FILE, await formatTodo(call, planned), 'rebase without -i').finally(() =>
    call.git.fs.rm(`${call.repo.gitDir}/${FILE}`, { force: true }),
  );
  const lines = text
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line && !line.startsWith(commentMark(call)));
  if (!lines.length) throw failure('nothing to do');
  const steps = await Promise.all(lines.filter((line) => line !== 'noop').map((line) => parseStep(call, line)));
  const removed = planned.filter(({ commit }) => !steps.some((step) => step.commit === commit));
  const check = call.config.get('rebase.missingCommitsCheck')?.toLowerCase();
  const complaint = `these commits are in no line; 'drop' leaves one out: ${removed.map(({ commit }) => commit).join(', ')}`;
  if (removed.length && check === 'error') throw failure(complaint);
  if (removed.length && check === 'warn') call.err.line(`warning: ${complaint}`);
  return [...removed.map(({ commit }): RebaseStep => ({ action: 'drop', commit })), ...steps];
}
