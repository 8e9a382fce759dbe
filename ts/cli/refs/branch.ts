import { GitError } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { editText } from '../core/editor.ts';
import { excludeEachOther, failure, fatal, misuse } from '../core/exit.ts';
import { counted, lastOf, meaning, oneWay, text, toggle } from '../core/flags.ts';
import { abbrevFlag, shortId, tryResolve } from '../core/revisions.ts';
import { reword } from '../core/wording.ts';
import { commented, commentMark } from '../status/style.ts';
import { cleanMessage } from '../worktree/message.ts';
import { listBranches } from './branch-list.ts';
import { columnFlag } from '../format/columns.ts';
import { listingFlags, narrows } from './listing.ts';
import {
  announceNewUpstream,
  announceUpstream,
  branchName,
  checkBranchName,
  fullNameOf,
  readRef,
  reflogFlag,
  repositoryFor,
  resolveStart,
  trackFlag,
  type Track,
} from './new-branch.ts';

interface Manner {
  force: boolean;
  quiet: boolean | undefined;
}

async function deleteOne(call: Call, typed: string, remote: boolean, { force, quiet }: Manner): Promise<boolean> {
  const [prefix, kind] = remote ? ['refs/remotes/', 'remote-tracking branch'] : ['refs/heads/', 'branch'];
  const name = await branchName(call, typed, prefix);
  try {
    const ref = await readRef(call, prefix + name);
    if (!ref) throw new GitError('not-found', `${kind} '${name}' not found`);
    await call.repo.branches.delete(name, { force, remote });
    if (!quiet) call.out.line(`Deleted ${kind} ${name} (was ${ref.target ?? (await shortId(call, ref.id!))}).`);
    return true;
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    const unmerged = `the branch '${name}' is not fully merged; 'git branch -D ${name}' deletes it anyway`;
    call.err.line(`error: ${error.code === 'unmerged' ? unmerged : reword(error.message)}`);
    return false;
  }
}

/** By default the current one. */
async function chosenBranch(call: Call, typed: string | undefined): Promise<string> {
  const name =
    typed === undefined || typed === 'HEAD' ? (await call.repo.head()).branch : await branchName(call, typed);
  if (name === null) throw fatal('HEAD is on no branch; name one');
  return name;
}

async function changeUpstream(call: Call, name: string, upstream: string | null, quiet?: boolean): Promise<void> {
  if (upstream === null) {
    if (!call.config.get(`branch.${name}.merge`)) throw fatal(`branch '${name}' has no upstream information`);
    return call.repo.branches.setUpstream(name, null);
  }
  if (!(await readRef(call, `refs/heads/${name}`)))
    throw fatal(`branch '${name}' does not exist, or has no commit yet`);
  if (!(await tryResolve(call, upstream))) throw fatal(`the requested upstream branch '${upstream}' does not exist`);
  if ((await fullNameOf(call, upstream)) === `refs/heads/${name}`)
    return call.err.line(`warning: '${name}' cannot be its own upstream`);
  await call.repo.branches.setUpstream(name, upstream);
  if (!quiet) await announceUpstream(call, name);
}

async function editDescription(call: Call, name: string): Promise<void> {
  if (!(await readRef(call, `refs/heads/${name}`)))
    throw failure(`there is no branch '${name}', or it has no commit yet`);
  const [key, mark] = [`branch.${name}.description`, commentMark(call)];
  const advice = commented(mark, `Describe the branch '${name}' above. Lines that start with '${mark}' are dropped.`);
  const draft = `${(call.config.get(key) ?? '').replace(/\n$/, '')}\n${advice}\n`;
  const description = cleanMessage(
    await editText(call, 'EDIT_DESCRIPTION', draft, `set ${key} with git config`),
    'strip',
    mark,
  );
  if (description) await call.repo.config.set(key, description);
  else if (call.config.get(key) !== undefined) await call.repo.config.unset(key);
}

async function create(
  call: Call,
  [typed, from]: string[],
  { track, createReflog }: { track: Track; createReflog?: boolean },
  { force, quiet }: Manner,
): Promise<void> {
  const name = await branchName(call, typed!);
  checkBranchName(name);
  if (!force && (await readRef(call, `refs/heads/${name}`))?.id) throw fatal(`a branch named '${name}' already exists`);
  const id = await resolveStart(call, from ?? 'HEAD');
  if (!id) throw fatal(`not a valid object name: '${from ?? (await call.repo.head()).branch}'`);
  const start = from?.includes('...') ? id : from;
  const repo = await repositoryFor(call, track, start ?? 'HEAD', createReflog);
  await repo.branches.create(name, { start, force });
  if (!quiet) await announceNewUpstream(call, name, await fullNameOf(call, start ?? 'HEAD'), track);
}

export const branch: Command = command({
  summary: 'List, create, rename, copy or delete branches',
  usage: [
    '[<flags>] [--list <pattern>...]',
    '[-f] [--track] <name> [<start>]',
    '(-d | -D) [-r] <name>...',
    '(-m | -M | -c | -C) [<old>] <new>',
    '(-u <upstream> | --unset-upstream) [<name>]',
  ].join('\n'),
  flags: {
    list: toggle('-l --list', 'List the branches, or those that match a pattern'),
    which: lastOf(
      oneWay(meaning('-r --remotes', 'remotes', 'List or delete remote-tracking branches')),
      oneWay(meaning('-a --all', 'all', 'List local and remote-tracking branches')),
    ),
    verbose: counted('-v --verbose', "Show each one's commit; twice, its upstream too"),
    showCurrent: toggle('--show-current', "Print the current branch's name"),
    ...listingFlags,
    abbrev: abbrevFlag,
    column: columnFlag,
    deletes: toggle('-d --delete', 'Delete branches that are merged'),
    deletesAny: toggle('-D', 'Delete branches, merged or not'),
    moves: toggle('-m --move', 'Rename a branch'),
    movesOver: toggle('-M', 'Rename a branch, even if the new name is taken'),
    copies: toggle('-c --copy', 'Copy a branch, with its reflog and settings'),
    copiesOver: toggle('-C', 'Copy a branch, even if the new name is taken'),
    force: toggle('-f --force', 'Move, replace or delete a branch regardless'),
    track: trackFlag,
    createReflog: reflogFlag,
    describes: toggle('--edit-description', "Edit a branch's description"),
    upstream: text('-u --set-upstream-to <upstream>', 'Make a branch follow this one'),
    unsetUpstream: toggle('--unset-upstream', 'Make a branch follow none'),
    quiet: toggle('-q --quiet', 'Print only errors'),
  },
  async run(call, flags, { all }) {
    const { which, upstream, unsetUpstream, showCurrent, quiet } = flags;
    const [deletes, moves] = [flags.deletes || flags.deletesAny, flags.moves || flags.movesOver];
    const copies = flags.copies || flags.copiesOver;
    const lists = flags.list || narrows(flags);
    const actions = { '-d': deletes, '-m': moves, '-c': copies, '-u': upstream, '--unset-upstream': unsetUpstream };
    excludeEachOther(
      { ...actions, '--edit-description': flags.describes, '--show-current': showCurrent, '--list': lists },
      misuse,
    );
    const manner = { force: !!(flags.force || flags.deletesAny || flags.movesOver || flags.copiesOver), quiet };
    if ((deletes || moves || copies) && !all.length) throw fatal('branch name required');
    if (deletes) {
      if (which === 'all') throw fatal('-a cannot be combined with -d');
      let status = 0;
      for (const typed of all) if (!(await deleteOne(call, typed, !!which, manner))) status = 1;
      return status;
    }
    if (moves || copies) {
      if (all.length > 2) throw fatal('a branch is renamed or copied from one name to one other');
      const [from, to] = [await chosenBranch(call, all.at(-2)), await branchName(call, all.at(-1)!)];
      if (from !== to && !manner.force && (await readRef(call, `refs/heads/${to}`)))
        throw fatal(`a branch named '${to}' already exists`);
      return call.repo.branches[moves ? 'rename' : 'copy'](from, to, { force: manner.force });
    }
    if (upstream !== undefined || unsetUpstream) {
      if (all.length > 1) throw fatal('the upstream of only one branch can be changed at a time');
      return changeUpstream(call, await chosenBranch(call, all[0]), upstream ?? null, quiet);
    }
    if (flags.describes) {
      if (all.length > 1) throw fatal('the description of only one branch can be edited at a time');
      return editDescription(call, await chosenBranch(call, all[0]));
    }
    if (showCurrent) {
      const { branch: current } = await call.repo.head();
      return current === null ? 0 : call.out.line(current);
    }
    if (lists || !all.length) return listBranches(call, flags, all);
    if (all.length > 2) throw misuse(`'${all[2]}' is one argument too many`);
    if (which) throw fatal('-a and -r take no name of a branch; with --list they take patterns');
    return create(call, all, flags, manner);
  },
});
