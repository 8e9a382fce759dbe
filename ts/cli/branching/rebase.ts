import { GitError, type Oid, type RebaseOptions } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, failure, fatal, misuse, unsupported } from '../core/exit.ts';
import { lastOf, meaning, text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { withProgress } from '../core/progress.ts';
import { tryResolve } from '../core/revisions.ts';
import { refuseToLeaveNotes } from '../core/rewriting.ts';
import { fullNameOf, readRef, resolveStart } from '../refs/new-branch.ts';
import {
  checkIsAlone,
  committing,
  committingFlags,
  printAutostash,
  printDiffstat,
  sayIfApplied,
  stepActionFlag,
} from './committing.ts';
import { listUnmerged } from './obstacles.ts';
import { REBASE_EDITS, reportRebase, resumeRebase } from './rebase-report.ts';
import { editTodo } from './rebase-todo.ts';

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

/** The name as it is, for the reflog, unless it is `a...b`. */
async function newBase(call: Call, typed: string): Promise<string> {
  const id = await resolveStart(call, typed);
  if (!id) throw fatal(typed.includes('...') ? `'${typed}' needs exactly one merge base` : `'${typed}' is no commit`);
  return typed.includes('...') ? id : typed;
}

async function refuseToLeaveBranches(
  call: Call,
  tip: Oid,
  upstream: string | undefined,
  own: string | null,
): Promise<void> {
  const [other] = (await call.repo.branches.list({ merged: tip, notMerged: upstream })).filter(
    ({ name }) => name !== own,
  );
  if (other) throw unsupported(`moving '${other.name}' along, as rebase.updateRefs asks without --no-update-refs,`);
}

/** Whether the commits that the upstream lacks are one line that begins at `onto` already. */
async function isInPlace({ repo, long }: Call, tip: Oid, upstream: string, onto: string): Promise<boolean> {
  let start = tip;
  for await (const { parents } of repo.log({ ...long, from: [tip, `^${upstream}`] })) {
    if (parents.length !== 1) return false;
    start = parents[0]!;
  }
  return start === (await repo.resolve(`${onto}^{commit}`));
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
    empty: text('--empty <what>', 'If a change is there already: drop, or stop as -i does'),
    merges: toggle('-m --merge', 'Replay by merging, as is always so'),
    strategy: text('-s --strategy <name>', 'The strategy, which is ort'),
    ...committingFlags,
    leavesRefs: toggle('--no-update-refs', 'Move no other branch, whatever rebase.updateRefs says'),
    stat: lastOf(toggle('--stat', 'Show a diffstat of what is new in the base'), meaning('-n', false, 'Do not')),
    verify: toggle('--verify', 'Taken for the sake of scripts; no hook runs before a rebase'),
    quiet: toggle('-q --quiet', 'Print less'),
    action: lastOf(
      stepActionFlag,
      meaning('--edit-todo', 'edit-todo', 'Edit the steps that are left'),
      meaning('--show-current-patch', 'show-current-patch', 'Show the commit that it has stopped at'),
    ),
  },
  async run(call, flags, operands) {
    const { repo, config } = call;
    const { action, interactive, autosquash, autostash, keepBase, quiet, strategyOptions, strategy = 'ort' } = flags;
    if (action) return (checkIsAlone(action, operands), resumeRebase(call, action));
    const { root, force } = flags;
    expectOperands(operands.all, 0, root ? 1 : 2);
    excludeEachOther({ '--root': root, '--keep-base': keepBase });
    excludeEachOther({ '--root': root, '--fork-point': flags.forkPoint });
    excludeEachOther({ '--onto': flags.onto, '--keep-base': keepBase });
    const { empty = interactive ? 'stop' : 'drop' } = flags;
    if (!/^(drop|stop|ask)$/.test(empty)) throw (empty === 'keep' ? unsupported : misuse)(`--empty=${empty}`);
    if (!/^(ort|recursive)$/.test(strategy)) throw unsupported(`the strategy '${strategy}'`);
    if (flags.leavesRefs === false) throw unsupported('--update-refs');
    refuseToLeaveNotes(call, 'rebase');
    if ((await repo.state())?.rebase)
      throw fatal("a rebase is under way; run 'git rebase' with --continue, --skip or --abort");

    const head = await repo.head();
    const [typed, named] = root ? [undefined, ...operands.all] : operands.all;
    const upstream = root ? null : typed === '-' ? '@{-1}' : (typed ?? (await fullNameOf(call, '@{upstream}')));
    if (upstream === null && !root) return explainMissingUpstream(call, head.branch);
    if (!root && !(await tryResolve(call, `${upstream}^{commit}`))) throw fatal(`invalid upstream '${upstream}'`);
    const branchId = named && (await readRef(call, `refs/heads/${named}`))?.id;
    const tip = branchId || (await tryResolve(call, `${named ?? 'HEAD'}^{commit}`));
    if (!tip) throw fatal(`no such branch/commit '${named ?? 'HEAD'}'`);
    if (named && !branchId && (head.branch !== null || tip !== head.id))
      throw unsupported(`rebasing '${named}', which is no branch, without switching to it first,`);
    const branch = branchId ? named : undefined;
    const base = keepBase ? `${upstream}...${tip}` : (flags.onto ?? upstream);
    const onto = base === null ? undefined : await newBase(call, base);
    if (!flags.leavesRefs && config.boolean('rebase.updateRefs'))
      await refuseToLeaveBranches(call, tip, upstream ?? onto, branch ?? head.branch);
    if (await listUnmerged(call)) throw failure('cannot rebase: You have unstaged changes.');

    const forkPoint =
      flags.forkPoint ?? (!keepBase && !root && (config.boolean('rebase.forkPoint') ?? typed === undefined));
    const name = named ?? head.branch ?? 'HEAD';
    const upToDate = `${name === 'HEAD' ? name : `Current branch ${name}`} is up to date`;
    const isForced =
      force && !interactive && !autosquash && !!upstream && (await isInPlace(call, tip, upstream, onto!));
    const [shared, steps] = committing(call, flags, REBASE_EDITS);
    const options: RebaseOptions = {
      ...shared,
      onto,
      branch,
      autosquash,
      autostash,
      forkPoint,
      strategyOptions,
      force,
    };
    if (interactive) options.steps = (planned) => editTodo(call, planned);
    const result = await withProgress(call, { quiet: quiet || interactive }, (long) =>
      repo.rebase(keepBase ? onto! : upstream, { ...long, ...options, stopIfEmpty: empty !== 'drop' }),
    ).catch((error: unknown) => {
      if (!(error instanceof GitError) || error.code !== 'local-changes') throw error;
      throw failure(`cannot rebase: You have unstaged changes, or others that are in the way; ${error.message}`);
    });
    // So that --continue signs too, here and in git.
    if (options.sign && /^(conflicted|stopped)$/.test(result.status))
      await call.git.fs.writeFile(`${repo.gitDir}/rebase-merge/gpg_sign_opt`, `-S${flags.sign || ''}\n`);
    await printAutostash(call, result);
    if (isForced && !quiet) call.out.line(`${upToDate}, rebase forced.`);
    if (result.status === 'up-to-date' && !interactive && !autosquash && !force && !root) {
      if (!quiet) call.out.line(`${upToDate}.`);
      return sayIfApplied(call, result);
    }
    if (onto && (flags.stat ?? (!quiet && config.boolean('rebase.stat'))))
      await printDiffstat(call, (await repo.mergeBases(onto, tip))[0] ?? null, onto);
    return reportRebase(call, result, steps, { quiet });
  },
});
