// Running a rebase's `exec` steps, telling how it went, and going on with one that has stopped.

import { GitError, type CommittingOptions, type Oid, type Outcome } from '../../index.ts';
import { workTreeOf, type Call } from '../core/call.ts';
import { Exit, fatal, unsupported } from '../core/exit.ts';
import { shortId } from '../core/revisions.ts';
import { runShell } from '../core/shell.ts';
import { printCommitSummary } from '../format/commit-summary.ts';
import { printMergeEvents } from '../format/merge-events.ts';
import { readRef } from '../refs/new-branch.ts';
import { readStateFile } from '../status/under-way.ts';
import { adviseOnConflict, committing, sayIfApplied, type Action } from './committing.ts';
import { listUnmerged } from './obstacles.ts';
import { withSquashComments } from './rebase-squashes.ts';
import {
  editRemaining,
  forgetSteps,
  melds,
  parseSteps,
  requireShellFor,
  TODO,
  UPDATE_REFS,
  type Step,
} from './rebase-todo.ts';

interface Manner {
  sign: string | false | undefined;
  quiet: boolean | undefined;
  /** The first step makes a new commit of what was staged, where others amend one. */
  resolves?: boolean;
  /** The commit that it had stopped at, if no step follows that. */
  lastStop?: Oid | null;
  /** For a new rebase: whether an `exec` that fails is tried again, and what is to be printed before anything else. */
  start?: { reschedules: boolean; announce(autostash: Oid | undefined): Promise<void> };
}

export interface Rebasing {
  options: CommittingOptions;
  /** Notes the steps to come, and how many go before them that stand for lines which the user has removed. */
  expect(steps: readonly Step[], removed?: number): void;
  /** Notes the refs that are to move along. */
  watch(names: readonly string[]): Promise<void>;
  report(result: Outcome): Promise<number>;
}

const EDITS: { file: string; instead: string } = {
  file: 'COMMIT_EDITMSG',
  instead: "put '-c core.editor=true' before 'rebase' to keep the message",
};

const WAITS: string = "hint: 'git rebase --continue' goes on, and 'git rebase --abort' goes back.";

async function hasChanges({ repo, warns }: Call, staged: boolean): Promise<boolean> {
  return (await repo.changes({ ...warns, staged, renames: false })).some(({ newMode }) => newMode !== 0o160000);
}

async function runStep(call: Call, line: string): Promise<boolean> {
  const hasFailed = (await runShell(call, line, workTreeOf(call))) !== 0;
  const isDirty =
    (await call.repo.conflicts()).length || (await hasChanges(call, false)) || (await hasChanges(call, true));
  if (!hasFailed && !isDirty) return true;
  call.err.line(`warning: execution ${hasFailed ? 'failed' : 'succeeded'}: ${line}`);
  if (isDirty) call.err.line('It has left local changes; commit or stash them.');
  call.err.line(WAITS);
  return false;
}

export function rebasing(call: Call, { sign, quiet, resolves, lastStop, start }: Manner): Rebasing {
  const { git, repo, err } = call;
  const [options, steps] = committing(call, { sign }, EDITS);
  const watched = new Map<string, Oid | null | undefined>();
  let [isAnnounced, told] = [false, 0];
  let [todo, removedLines]: [readonly Step[], number] = [[], 0];
  let hasLeftRef = false;
  options.onWarning = (warning) => {
    const name = /^'(\S+)' /.exec(warning.message)?.[1];
    if (warning.code === 'stale' && watched.delete(name!)) hasLeftRef = true;
    call.warns.onWarning!(warning);
  };

  /** With `waits` the state is on the storage, and gets the flags that `--continue` needs, here or in git. */
  async function catchUp(waits: boolean, autostash: Oid | undefined): Promise<void> {
    if (start && !isAnnounced) {
      const note = (name: string, text: string = ''): Promise<void> =>
        git.fs.writeFile(`${repo.gitDir}/rebase-merge/${name}`, text);
      if (waits && options.sign) await note('gpg_sign_opt', `-S${sign || ''}\n`);
      if (waits && removedLines) await forgetSteps(call, removedLines);
      if (waits && quiet) await note('quiet');
      if (waits) await note(`${start.reschedules ? '' : 'no-'}reschedule-failed-exec`);
      await start.announce(autostash);
    }
    isAnnounced = true;
    for (; told < steps.length; told++) {
      const { id, edited, events } = steps[told]!;
      // Git says nothing of a pick that goes well.
      if (id && events.length && (await repo.objects.readCommit(id)).parents.length > 1) printMergeEvents(call, events);
      if (id && edited) await printCommitSummary(call, id, { showsDate: !resolves || told > 0, wasDetached: true });
    }
  }

  const atStop = async (): Promise<void> =>
    catchUp(true, (await readStateFile(call, 'rebase-merge/autostash'))?.trim());
  const edit = options.editMessage!;
  options.editMessage = async (proposed) => {
    await atStop();
    const draft = await withSquashComments(call, todo, proposed);
    try {
      return await edit(draft);
    } catch (error) {
      if (!(error instanceof Exit)) throw error;
      // So that `--continue` shows the same.
      if (draft !== proposed) await git.fs.writeFile(`${repo.gitDir}/rebase-merge/message`, draft);
      throw new Exit(error.status, `${error.message}\n${WAITS}`);
    }
  };
  if (call.shell)
    options.exec = async (line) => {
      await atStop();
      if (!quiet) err.line(`Executing: ${line}`);
      return runStep(call, line);
    };

  async function sayEnded(result: Outcome): Promise<void> {
    // Git removes this before each step, so it stays if the last one has stopped or was edited.
    const last = todo.at(-1);
    const left = melds(last) && steps.at(-1)?.edited ? last!.commit : lastStop;
    if (left) await git.fs.writeFile(`${repo.gitDir}/REBASE_HEAD`, `${left}\n`);
    sayIfApplied(call, result);
    if (quiet) return;
    const { branch } = await repo.head();
    err.line(`Successfully rebased and updated ${branch ? `refs/heads/${branch}` : 'detached HEAD'}.`);
    const moved: string[] = [];
    for (const [name, id] of watched) if ((await readRef(call, name))?.id !== id) moved.push(`\t${name}`);
    if (moved.length) err.line(['Updated the following refs with --update-refs:', ...moved.sort()].join('\n'));
  }

  async function report(result: Outcome): Promise<number> {
    const { status, exec } = result;
    await catchUp(/^(conflicted|staged|stopped)$/.test(status), result.autostash?.id);
    if (exec) return 1;
    if (status === 'staged') return call.run(['commit', '--no-verify', '--no-edit'], { out: err });
    if (status !== 'conflicted' && status !== 'stopped') return (await sayEnded(result), hasLeftRef ? 1 : 0);
    const stoppedAt = (await repo.state())?.id;
    const place = await shortId(call, stoppedAt ?? (await repo.resolve('HEAD')));
    if (status === 'stopped') {
      const advice = stoppedAt ? "Change it with 'git commit --amend', and go" : 'Go';
      return (err.line(`Stopped at ${place}. ${advice} on with 'git rebase --continue'.`), 0);
    }
    printMergeEvents(call, steps.at(-1)?.events);
    err.line(`error: could not apply ${place}`);
    adviseOnConflict(call, 'rebase');
    return 1;
  }

  async function watch(names: readonly string[]): Promise<void> {
    for (const name of names) watched.set(name, (await readRef(call, name))?.id);
  }
  const expect: Rebasing['expect'] = (coming, removed = 0) => void ([todo, removedLines] = [coming, removed]);
  return { options, expect, watch, report };
}

export async function resumeRebase(
  call: Call,
  action: Action | 'edit-todo' | 'show-current-patch',
): Promise<number | void> {
  const { repo } = call;
  const state = await repo.state();
  const todo = await readStateFile(call, TODO);
  if (state && !state.rebase && !state.interrupted && todo !== null && /^(abort|quit|skip)$/.test(action)) {
    // A pick or a merge that was begun while the rebase waited ends with the step.
    await repo.abort({ ...call.long, quit: true });
    return resumeRebase(call, action);
  }
  if (!state?.rebase)
    throw fatal(state && todo !== null ? `finish or abort the ${state.operation} first` : 'no rebase in progress');
  if (todo === null && (await call.git.fs.exists(`${repo.gitDir}/rebase-apply`)))
    throw unsupported('going on with git rebase --apply');
  if (action === 'abort' || action === 'quit') return repo.abort({ ...call.long, quit: action === 'quit' });
  if (action === 'show-current-patch') return call.run(['show', 'REBASE_HEAD', '--']);
  if (action === 'edit-todo') return editRemaining(call);
  requireShellFor(call, todo ?? '');
  if (action === 'continue' && !state.interrupted && ((await listUnmerged(call)) || (await hasChanges(call, false)))) {
    call.out.line('You must edit all merge conflicts and then\nmark them as resolved using git add');
    return 1;
  }
  const read = (name: string): Promise<string | null> => readStateFile(call, `rebase-merge/${name}`);
  const isStaged = action === 'continue' && (await repo.changes({ staged: true, renames: false })).length > 0;
  const coming = await parseSteps(call, todo ?? '').catch(() => undefined);
  const { options, expect, watch, report } = rebasing(call, {
    lastStop: coming?.length === 0 ? state.id : undefined,
    sign: (await read('gpg_sign_opt'))?.trim().slice('-S'.length) ?? false,
    quiet: (await read('quiet')) !== null,
    resolves: isStaged && (await read('amend')) === null,
  });
  await watch((await readStateFile(call, UPDATE_REFS))?.match(/^refs\/.*/gm) ?? []);
  expect(coming ?? []);
  const result = await repo[action](options).catch((error: unknown) => {
    // The library's advice is to run this very command.
    const what = error instanceof GitError && /^this rebase uses (.*), which needs git/s.exec(error.message)?.[1];
    throw what ? unsupported(`going on with a rebase that uses ${what}`) : error;
  });
  return report(result);
}
