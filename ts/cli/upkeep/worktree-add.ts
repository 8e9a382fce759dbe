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
import { usualRemote } from '../remote/remotes.ts';

/** The remote-tracking branch of that name, if it is clear which remote's is meant. */
async function guess(call: Call, name: string): Promise<string | undefined> {
  const found = await remoteBranchesNamed(call, name);
  return found.find(([remote]) => found.length === 1 || remote === call.config.get('checkout.defaultRemote'))?.[1];
}

/** Git begins a branch without commits if there is nothing else to start from. */
async function hasNoStart(call: Call, guesses: boolean | undefined, force: boolean): Promise<boolean> {
  const { repo, config } = call;
  if ((await repo.head()).id || (await repo.refs.list({ prefix: 'refs/heads/' })).length) return false;
  if (guesses && (await repo.refs.list({ prefix: 'refs/remotes/' })).length) return false;
  if (guesses && !force && usualRemote(config, null))
    throw fatal('there is a remote, but no branch; fetch first, or pass -f to begin without commits');
  return true;
}

/** The files of this work tree's git directory that a new one gets a copy of. */
async function heirlooms({ git, repo, config }: Call): Promise<string[]> {
  const files = { 'core.sparseCheckout': 'info/sparse-checkout', 'extensions.worktreeConfig': 'config.worktree' };
  const found: string[] = [];
  for (const [key, file] of Object.entries(files))
    if (config.boolean(key) && (await git.fs.exists(`${repo.gitDir}/${file}`))) found.push(file);
  return found;
}

async function handDown({ git, repo }: Call, files: readonly string[], dir: string): Promise<void> {
  const { gitDir, config } = await git.open(dir);
  for (const name of files) {
    const file = `${gitDir}/${name}`;
    // The library may have said there where the new work tree is.
    const own = (await git.fs.exists(file)) ? await config.list({ file }) : [];
    await git.fs.writeFile(`${file}.new`, await git.fs.readFile(`${repo.gitDir}/${name}`));
    if (name === 'config.worktree') {
      const options = { file: `${file}.new` };
      await config.unset('core.bare', { ...options, all: true, only: ['true'] });
      await config.unset('core.worktree', { ...options, all: true });
      for (const { key, value } of own) await config.set(key, value, options);
    }
    await git.fs.rename(`${file}.new`, file);
  }
}

export const add: Command = command({
  summary: 'Check out a branch or a commit in another directory',
  usage: '[<flags>] <path> [<commit>]',
  flags: {
    newBranch: text('-b <branch>', 'Create this branch'),
    reset: text('-B <branch>', 'Create this branch, or reset it'),
    orphan: toggle('--orphan', 'Begin a branch without commits or files'),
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
    const guessesRemote = !created && (flags.guessRemote ?? config.boolean('worktree.guessRemote'));
    if (!created && !detach && !flags.orphan) {
      const name = all[1] ?? dir.slice(dir.lastIndexOf('/') + 1);
      const isKnown = all[1] ? await tryResolve(call, rev) : await readRef(call, `refs/heads/${name}`);
      const guesses = !isKnown && (all[1] ?? guessesRemote);
      const guessed = guesses ? await guess(call, name) : undefined;
      if (!isKnown && (guessed || !all[1])) [created, rev] = [name, guessed ?? 'HEAD'];
      else if (!all[1]) rev = name;
    }
    const orphan =
      flags.orphan || (!detach && !all[1] && rev === 'HEAD' && (await hasNoStart(call, guessesRemote, force)));
    const starting = {
      '--detach': detach,
      '--track': track !== undefined,
      '--no-checkout': checkout === false,
      'a commit': all[1],
    };
    if (orphan) excludeEachOther({ '--orphan': true, ...starting });
    if (orphan) created ??= dir.slice(dir.lastIndexOf('/') + 1);
    else if (!(await tryResolve(call, `${rev}^{commit}`))) throw fatal(`invalid reference: ${rev}`);
    if (track !== undefined && !created) throw fatal('--track is for a new branch');
    const others = await repo.worktrees.list();
    const holder = others.find(({ branch, bare }) => !bare && branch === (created ? reset : rev));
    if (holder && !force && !detach) throw fatal(`'${holder.branch}' is already used by worktree at '${holder.dir}'`);
    if (!quiet) call.err.line(`Preparing worktree (${created ? `new branch '${created}'` : `checking out '${rev}'`})`);
    const words = [reset && '--force', quiet && '--quiet', track !== undefined && (track ? '--track' : '--no-track')];
    if (created && !orphan && (await call.run(['branch', ...words.flatMap((word) => word || []), '--', created, rev])))
      return 255;
    if ((await call.git.fs.readdir(dir).catch(() => [])).length) throw fatal(`'${all[0]}' already exists`);
    const missing = others.find((each) => !each.main && call.absolute(each.dir) === dir);
    if (missing && flags.force > Number(missing.locked)) {
      if (missing.locked) await repo.worktrees.unlock(dir);
      await repo.worktrees.remove(dir);
    }
    const lock = flags.lock && (flags.reason ?? 'added with --lock');
    const start = orphan ? { orphan, newBranch: created } : { rev: created ?? rev, detach };
    // These bear on the checkout, so it waits for them.
    const copied = await heirlooms(call);
    const { id } = await withProgress(call, flags, (long) =>
      repo.worktrees.add(dir, { ...long, ...start, force, checkout: copied.length ? false : checkout, lock }),
    );
    if (copied.length) await handDown(call, copied, dir);
    if (checkout === false || !id) return 0;
    const added = await call.git.open(dir);
    if (copied.length) await withProgress(call, flags, (long) => added.checkout('HEAD', { ...long, force: true }));
    // Git fills the directory by a reset, which leaves its traces.
    await (copied.length ? added.reset('HEAD', { mode: 'soft' }) : added.refs.update('ORIG_HEAD', id));
    const subject = subjectOf((await repo.objects.readCommit(id)).message);
    if (!quiet) call.out.line(`HEAD is now at ${await shortId(call, id)}${subject && ` ${subject}`}`);
    return 0;
  },
});
