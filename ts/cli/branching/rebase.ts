import { parseBoolean } from '../../config-values.ts';
import { GitError, type Commit, type Oid, type RebaseOptions, type RebaseStep } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, failure, fatal, unsupported } from '../core/exit.ts';
import { lastOf, list, meaning, optional, text, toggle } from '../core/flags.ts';
import { runHook } from '../core/hooks.ts';
import { expectOperands } from '../core/parse.ts';
import { withProgress } from '../core/progress.ts';
import { forkPoint as findForkPoint, shortId, tryResolve } from '../core/revisions.ts';
import { refuseToLeaveNotes } from '../core/rewriting.ts';
import { requireShell } from '../core/shell.ts';
import { fullNameOf, readRef, resolveStart } from '../refs/new-branch.ts';
import {
  checkIsAlone,
  committingFlags,
  printAutostash,
  printDiffstat,
  sayIfApplied,
  stepActionFlag,
} from './committing.ts';
import { listUnmerged } from './obstacles.ts';
import { listOwnCommits, planLines } from './rebase-plan.ts';
import { rebasing, resumeRebase } from './rebase-report.ts';
import { editTodo, stepsAmong, type Step } from './rebase-todo.ts';

function explainMissingUpstream({ out }: Call, branch: string | null): number {
  out.line(branch ? 'There is no tracking information for the current branch.' : 'You are not currently on a branch.');
  out.line(
    "Please specify which branch you want to rebase against.\nSee git-rebase(1) for details.\n\n    git rebase '<branch>'\n",
  );
  if (branch) {
    out.line('If you wish to set tracking information for this branch you can do so with:\n');
    out.line(`    git branch --set-upstream-to=<remote>/<branch> ${branch}\n`);
  }
  return 1;
}

/** In two steps, since `:/text` would take a suffix for more of the text. */
async function tryCommit(call: Call, typed: string): Promise<Oid | undefined> {
  const id = await tryResolve(call, typed);
  return id && tryResolve(call, `${id}^{commit}`);
}

async function resolveBase(call: Call, typed: string): Promise<Oid> {
  const id = await resolveStart(call, typed);
  const commit = id && (await tryCommit(call, id));
  if (!commit)
    throw fatal(typed.includes('...') ? `'${typed}' needs exactly one merge base` : `'${typed}' is no commit`);
  return commit;
}

/** Whether the commits are one line that begins at `onto` already. */
function isInPlace(commits: readonly Commit[], tip: Oid, onto: Oid | undefined): boolean {
  return commits.every(({ parents }) => parents.length === 1) && (commits[0]?.parents[0] ?? tip) === onto;
}

/** False if merges are to be flattened. */
function cousinsOf({ config }: Call, flag: string | false | undefined): 'moved' | 'left' | false {
  const mode = flag ?? config.get('rebase.rebaseMerges') ?? false;
  if (mode === 'rebase-cousins') return 'moved';
  if (mode === false || mode === 'no-rebase-cousins') return mode && 'left';
  const isOn = flag === undefined ? parseBoolean(mode) : undefined;
  if (isOn === undefined) throw fatal(`--rebase-merges takes rebase-cousins or no-rebase-cousins, not '${mode}'`);
  return isOn && 'left';
}

export const rebase: Command = command({
  summary: 'Replay commits on another base',
  usage: '[<flags>] [--onto <base>] [<upstream> [<branch>]]\n(--continue | --skip | --abort | --quit | --edit-todo)',
  needs: 'work-tree',
  statuses: { 'local-changes': 1, unmerged: 1 },
  wording: { steps: '-i' },
  flags: {
    onto: text('--onto <base>', 'Put the commits here, and not on the upstream'),
    keepBase: toggle('--keep-base', 'Leave them on the commit where the branch began'),
    root: toggle('--root', 'Replay every commit from the first; no upstream is then named'),
    force: toggle('-f --force-rebase --no-ff', 'Make new commits even of those that could stay'),
    interactive: toggle('-i --interactive', 'Edit the list of steps first'),
    autosquash: toggle('--autosquash', 'Meld fixup!, squash! and amend! commits into those they name'),
    autostash: toggle('--autostash', 'Put local changes aside meanwhile'),
    forkPoint: toggle('--fork-point', 'Leave out the commits that the upstream once had'),
    empty: text('--empty <what>', 'If a change is there already: drop, stop as -i does, or keep as --exec does'),
    keepEmpty: toggle('--keep-empty', 'Keep the commits that were empty all along, as is always so'),
    reapplies: toggle('--reapply-cherry-picks', 'Also replay the commits whose change the upstream has'),
    exec: list('-x --exec <command>', 'Run this in the shell after each commit, and stop if it fails'),
    reschedules: toggle('--reschedule-failed-exec', 'Run a command that has failed again on --continue'),
    rebaseMerges: optional(
      '-r --rebase-merges [<mode>]',
      'no-rebase-cousins',
      'Keep merges; rebase-cousins also moves branches that began earlier',
    ),
    updatesRefs: toggle('--update-refs', 'Move the other branches that point to these commits along'),
    signoff: toggle('--signoff', 'Add a Signed-off-by line to each commit'),
    copiesDate: toggle('--committer-date-is-author-date', "Give each commit its author's date as the committer's"),
    ignoresDate: toggle('--ignore-date --reset-author-date', "Make the author's date the present"),
    ignoresWhitespace: toggle('--ignore-whitespace', 'The same as -X ignore-space-change'),
    merges: toggle('-m --merge', 'Replay by merging, as is always so'),
    strategy: text('-s --strategy <name>', 'The strategy, which is ort'),
    ...committingFlags,
    stat: lastOf(toggle('--stat', 'Show a diffstat of what is new in the base'), meaning('-n', false, 'Do not')),
    verify: toggle('--verify', 'Run the pre-rebase hook, as is the default'),
    quiet: toggle('-q --quiet', 'Print less'),
    action: lastOf(
      stepActionFlag,
      meaning('--edit-todo', 'edit-todo', 'Edit the steps that are left'),
      meaning('--show-current-patch', 'show-current-patch', 'Show the commit that it has stopped at'),
    ),
  },
  async run(call, flags, operands) {
    const { repo, config } = call;
    const {
      action,
      interactive,
      autosquash,
      autostash,
      keepBase,
      quiet,
      exec,
      signoff,
      root,
      strategy = 'ort',
    } = flags;
    if (action) return (checkIsAlone(action, operands), resumeRebase(call, action));
    const dates: RebaseOptions['dates'] = flags.ignoresDate ? 'now' : flags.copiesDate ? 'author' : undefined;
    const force = flags.force || signoff || !!dates;
    const strategyOptions = [...flags.strategyOptions, ...(flags.ignoresWhitespace ? ['ignore-space-change'] : [])];
    expectOperands(operands.all, 0, root ? 1 : 2);
    excludeEachOther({ '--root': root, '--keep-base': keepBase });
    excludeEachOther({ '--root': root, '--fork-point': flags.forkPoint });
    excludeEachOther({ '--onto': flags.onto, '--keep-base': keepBase });
    const { empty = interactive ? 'stop' : exec.length ? 'keep' : 'drop' } = flags;
    if (!/^(drop|keep|stop|ask)$/.test(empty)) throw fatal(`--empty takes drop, keep or stop, not '${empty}'`);
    if (!/^(ort|recursive)$/.test(strategy)) throw unsupported(`the strategy '${strategy}'`);
    if (flags.keepEmpty === false) throw unsupported('--no-keep-empty');
    if (exec.length) requireShell(call, '--exec');
    if (exec.some((line) => line.includes('\n') || !line.trim()))
      throw failure('--exec takes one line that is not empty');
    if ((await repo.state())?.rebase)
      throw fatal("a rebase is under way; run 'git rebase' with --continue, --skip or --abort");

    const head = await repo.head();
    const [typed, named] = root ? [undefined, ...operands.all] : operands.all;
    const upstream = root ? null : typed === '-' ? '@{-1}' : (typed ?? (await fullNameOf(call, '@{upstream}')));
    if (upstream === null && !root) return explainMissingUpstream(call, head.branch);
    if (!root && !(await tryCommit(call, upstream!))) throw fatal(`invalid upstream '${upstream}'`);
    const branchId = named && (await readRef(call, `refs/heads/${named}`))?.id;
    const tip = branchId || (await tryCommit(call, named ?? 'HEAD'));
    if (!tip) throw fatal(`no such branch/commit '${named ?? 'HEAD'}'`);
    if (named && !branchId && (head.branch !== null || tip !== head.id))
      throw unsupported(`rebasing '${named}', which is no branch, without switching to it first,`);
    const branch = branchId ? named : undefined;
    const name = named ?? head.branch ?? 'HEAD';
    const onto = keepBase ? `${upstream}...${name}` : (flags.onto ?? upstream ?? undefined);
    const ontoId = onto === undefined ? undefined : await resolveBase(call, keepBase ? `${upstream}...${tip}` : onto);
    if (await listUnmerged(call)) throw failure('cannot rebase: You have unstaged changes.');

    const { reapplies = false, updatesRefs = config.boolean('rebase.updateRefs') ?? false } = flags;
    const cousins = cousinsOf(call, flags.rebaseMerges);
    const forkPoint =
      flags.forkPoint ?? (!keepBase && !root && (config.boolean('rebase.forkPoint') ?? typed === undefined));
    const limit = keepBase && flags.reapplies !== false ? ontoId! : upstream;
    const hidden = limit ?? ontoId;
    await refuseToLeaveNotes(call, 'rebase', async () =>
      (await listOwnCommits(call, tip, hidden ? [hidden] : [])).map(({ id }) => id),
    );
    const isAlways = interactive || autosquash || exec.length > 0 || root;
    const addsSteps = reapplies || updatesRefs || !!cousins;
    const fork = forkPoint && upstream && (addsSteps || force) ? await findForkPoint(call, upstream, tip) : [];
    const commits =
      addsSteps || (force && !isAlways) ? await listOwnCommits(call, tip, [hidden ?? [], fork].flat()) : undefined;
    const isUpToDate = !isAlways && !!commits && isInPlace(commits, tip, ontoId);
    if (cousins && strategyOptions.length && commits!.some(({ parents }) => parents.length > 1))
      throw unsupported('--rebase-merges with options for the strategy');

    const isIdle =
      !isAlways && !force && isInPlace(commits ?? (await listOwnCommits(call, tip, [hidden!])), tip, ontoId);
    if (!isIdle && flags.verify !== false)
      await runHook(call, 'pre-rebase', [upstream ?? '--root', named ?? []].flat());

    const upToDate = `${name === 'HEAD' ? name : `Current branch ${name}`} is up to date`;
    async function announce(stashed: Oid | undefined): Promise<void> {
      if (stashed) call.out.line(`Created autostash: ${await shortId(call, stashed)}`);
      if (isUpToDate && !quiet) call.out.line(`${upToDate}, rebase forced.`);
      if (ontoId && (flags.stat ?? (!quiet && config.boolean('rebase.stat'))))
        await printDiffstat(call, (await repo.mergeBases(ontoId, tip!))[0] ?? null, ontoId);
    }
    const reschedules = flags.reschedules ?? config.boolean('rebase.rescheduleFailedExec') ?? false;
    const run = rebasing(call, { sign: flags.sign, quiet, start: { reschedules, announce } });
    async function steps(planned: RebaseStep[]): Promise<Step[]> {
      const base = cousins && hidden ? (await repo.mergeBases(hidden, tip!))[0] : undefined;
      const merges = cousins ? { base, movesCousins: cousins === 'moved', movesRoots: !!root && !!onto } : undefined;
      const additions = { commits: commits ?? [], own: branch ?? head.branch, merges, reapplies, updatesRefs, exec };
      const lines = await planLines(call, planned, additions);
      const [chosen, removed = []] = interactive ? await editTodo(call, lines) : [stepsAmong(lines)];
      run.expect(chosen, removed.length);
      await run.watch(chosen.flatMap((step) => (step.action === 'update-ref' ? step.argument! : [])));
      return [...removed, ...chosen];
    }
    const hasSteps = interactive || autosquash || exec.length > 0 || (addsSteps && (force || !isUpToDate));
    const options: RebaseOptions = {
      ...{ onto, branch, autostash, forkPoint, strategyOptions, force, signoff, dates },
      steps: hasSteps ? steps : undefined,
      autosquash: autosquash ?? (interactive ? undefined : false),
      stopIfEmpty: empty !== 'drop',
      allowEmpty: empty === 'keep',
    };
    // The library refuses to flatten merges against that setting.
    const flattens = !cousins && config.get('rebase.rebaseMerges') !== undefined;
    const target = flattens ? await call.openWith({ 'rebase.rebaseMerges': 'false' }) : repo;
    const result = await withProgress(call, { quiet: quiet || interactive || exec.length > 0 }, (long) =>
      target.rebase(limit, { ...long, ...run.options, ...options }),
    ).catch((error: unknown) => {
      if (!(error instanceof GitError) || error.code !== 'local-changes') throw error;
      throw failure(`cannot rebase: You have unstaged changes, or others that are in the way; ${error.message}`);
    });
    if (result.status !== 'up-to-date' || isAlways || force || hasSteps) return run.report(result);
    await printAutostash(call, result);
    if (!quiet) call.out.line(`${upToDate}.`);
    return sayIfApplied(call, result);
  },
});
