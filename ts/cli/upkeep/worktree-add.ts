import { remoteBranchesNamed } from '../branching/switching.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, unsupported } from '../core/exit.ts';
import { counted, text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { withProgress } from '../core/progress.ts';
import { shortId, tryResolve } from '../core/revisions.ts';
import { subjectOf } from '../format/message.ts';
import { branchName, readRef } from '../refs/new-branch.ts';

/** The remote-tracking branch of that name, if it is clear which remote's is meant. */
async function guess(call: Call, name: string): Promise<string | undefined> {
  const found = await remoteBranchesNamed(call, name);
  return found.find(([remote]) => found.length === 1 || remote === call.config.get('checkout.defaultRemote'))?.[1];
}

export const add: Command = command({
  summary: 'Check out a branch or a commit in another directory',
  usage: '[<flags>] <path> [<commit>]',
  flags: {
    newBranch: text('-b <branch>', 'Create this branch'),
    reset: text('-B <branch>', 'Create this branch, or reset it'),
    detach: toggle('-d --detach', 'Be on no branch there'),
    force: counted(
      '-f --force',
      'Even if the branch is in use, or a missing work tree has the path; twice, a locked one',
    ),
    checkout: toggle('--checkout', 'Fill the directory, as is the default'),
    lock: toggle('--lock', 'Lock it at once'),
    reason: text('--reason <text>', 'Why it is locked'),
    track: toggle('--track', 'Make the new branch follow its starting point'),
    guessRemote: toggle('--guess-remote', "Start from a remote's branch that is named like the directory"),
    quiet: toggle('-q --quiet', 'Print nothing but errors'),
  },
  wording: { newBranch: '-b' },
  async run(call, flags, { all }) {
    const { repo, config } = call;
    const { reset, detach, checkout, track, quiet } = flags;
    const force = flags.force > 0;
    excludeEachOther({ '-b': flags.newBranch, '-B': reset, '--detach': detach });
    if (flags.reason !== undefined && !flags.lock) throw fatal('--reason needs --lock');
    if (config.boolean('worktree.useRelativePaths')) throw unsupported('worktree.useRelativePaths');
    expectOperands(all, 1, 2);
    const dir = call.absolute(all[0]!);
    let created = flags.newBranch ?? reset;
    let rev = await branchName(call, all[1] === '-' ? '@{-1}' : (all[1] ?? 'HEAD'));
    if (!created && !detach) {
      const name = all[1] ?? dir.slice(dir.lastIndexOf('/') + 1);
      const isKnown = all[1] ? await tryResolve(call, rev) : await readRef(call, `refs/heads/${name}`);
      const guesses = !isKnown && (all[1] ?? flags.guessRemote ?? config.boolean('worktree.guessRemote'));
      const guessed = guesses ? await guess(call, name) : undefined;
      if (!isKnown && (guessed || !all[1])) [created, rev] = [name, guessed ?? 'HEAD'];
      else if (!all[1]) rev = name;
    }
    if (rev === 'HEAD' && !(await repo.head()).id) throw unsupported('a work tree without a commit to check out');
    if (!(await tryResolve(call, `${rev}^{commit}`))) throw fatal(`invalid reference: ${rev}`);
    if (track !== undefined && !created) throw fatal('--track is for a new branch');
    const others = await repo.worktrees.list();
    const holder = others.find(({ branch, bare }) => !bare && branch === (created ? reset : rev));
    if (holder && !force && !detach) throw fatal(`'${holder.branch}' is already used by worktree at '${holder.dir}'`);
    if (!quiet) call.err.line(`Preparing worktree (${created ? `new branch '${created}'` : `checking out '${rev}'`})`);
    const words = [reset && '--force', quiet && '--quiet', track !== undefined && (track ? '--track' : '--no-track')];
    if (created && (await call.run(['branch', ...words.flatMap((word) => word || []), '--', created, rev]))) return 255;
    if ((await call.git.fs.readdir(dir).catch(() => [])).length) throw fatal(`'${all[0]}' already exists`);
    const missing = others.find((each) => !each.main && call.absolute(each.dir) === dir);
    if (missing && flags.force > Number(missing.locked)) {
      if (missing.locked) await repo.worktrees.unlock(dir);
      await repo.worktrees.remove(dir);
    }
    const lock = flags.lock && (flags.reason ?? 'added with --lock');
    const { id } = await withProgress(call, flags, (long) =>
      repo.worktrees.add(dir, { ...long, rev: created ?? rev, detach, force, checkout, lock }),
    );
    if (checkout === false) return 0;
    // Git fills the directory by a reset, which leaves this.
    await (await call.git.open(dir)).refs.update('ORIG_HEAD', id!);
    const subject = subjectOf((await repo.objects.readCommit(id!)).message);
    if (!quiet) call.out.line(`HEAD is now at ${await shortId(call, id!)}${subject && ` ${subject}`}`);
    return 0;
  },
});
