// Making entries of the stash.

import { keepDirectory, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, Exit, failure, fatal, unsupported } from '../core/exit.ts';
import { lastOf, meaning, text, toggle, type FlagTable, type Values } from '../core/flags.ts';
import { pathspecs } from '../core/paths.ts';
import { pathspecFileFlags, typedPaths } from '../core/pathspec-file.ts';
import { tryResolve } from '../core/revisions.ts';
import { isPatchMode, patchFlags } from '../patch/changes.ts';
import { selectorsOf, unknownPaths, unmatched } from '../status/selection.ts';
import { stashChosen } from './chosen.ts';
import { STASH, writeEntry } from './entry.ts';

const FLAGS = {
  message: text('-m --message <text>', 'What the entry is called'),
  others: lastOf(
    meaning('-u --include-untracked', 'untracked', 'Take untracked files too'),
    meaning('-a --all', 'ignored', 'Take untracked and ignored files too'),
  ),
  keepIndex: toggle('-k --keep-index', 'Leave what is staged in place'),
  staged: toggle('-S --staged', 'Take only what is staged'),
  quiet: toggle('-q --quiet', 'Print nothing but errors'),
  ...patchFlags,
} satisfies FlagTable;

export const STATUSES = { 'local-changes': 1, locked: 1 } as const;

export async function requireMerged(call: Call): Promise<void> {
  const conflicts = await call.repo.conflicts();
  for (const { path } of conflicts) call.out.line(`${path}: needs merge`);
  if (conflicts.length) throw failure('resolve and add the conflicts first');
}

async function putAside(call: Call, flags: Values<typeof FLAGS>, typed: string[]): Promise<void> {
  const { repo } = call;
  const { message, others, keepIndex, quiet } = flags;
  const asks = isPatchMode(flags);
  const staged = asks ? undefined : flags.staged;
  excludeEachOther({ '--patch': asks, '-u or -a': others }, failure);
  excludeEachOther({ '--staged': staged, '-u or -a': others }, failure);
  excludeEachOther({ '--staged': staged, 'paths or --keep-index': typed.length > 0 || keepIndex }, unsupported);
  const wanted = pathspecs(call, typed);
  const entries = await repo.index.entries(wanted);
  const unknown = others || !typed.length ? [] : unmatched(selectorsOf(call, typed), entries);
  if (unknown.length) throw new Exit(1, unknownPaths(unknown.map((each) => each.typed)));
  await requireMerged(call);
  const { id: head } = await repo.head();
  if (!head) throw new Exit(1, 'You do not have the initial commit yet');
  const report = (saved?: string): void => {
    if (!quiet) call.out.line(saved ? `Saved working directory and index state ${saved}` : 'No local changes to save');
  };
  if (asks) {
    if (!(await repo.status({ ...wanted, untracked: false })).length) return report();
    await stashChosen(call, flags, typed, head, report);
    const status = keepIndex === false ? await call.run(['reset', '-q', '--', ...typed]) : 0;
    if (status) throw new Exit(1);
    return;
  }
  const intended = staged ? undefined : entries.find(({ intentToAdd }) => intentToAdd);
  if (intended) throw failure(`'${intended.path}' was only noted by 'git add -N'; add it or reset it first`);
  const options = {
    message: message || undefined,
    untracked: !!others,
    ignored: others === 'ignored',
    keepIndex,
    staged,
  };
  const id = await repo.stash.push({ ...call.long, ...wanted, ...options });
  if (!id && staged && (await repo.status({ untracked: false })).length) throw new Exit(1, 'No staged changes');
  await keepDirectory(call);
  report(id ? (await repo.objects.readCommit(id)).message : undefined);
}

/** Without its name, `push` takes paths only after `--`, so that a misspelt subcommand stashes nothing. */
export function pushing(isNamed: boolean): Command {
  return command({
    summary: 'Put local changes aside',
    usage: isNamed ? '[<flags>] [--] [<path>...]' : '[<flags>] [-- <path>...]\n<subcommand> [<arguments>]',
    needs: 'work-tree',
    flags: { ...FLAGS, ...pathspecFileFlags },
    statuses: STATUSES,
    async run(call, flags, { before, all, inOrder }) {
      const takesPaths = isNamed || (isPatchMode(flags) && inOrder[0]?.key !== null);
      if (!takesPaths && before.length)
        throw fatal(`the subcommand '${before[0]}' is unknown, or not supported by this git; paths follow --`);
      await putAside(call, flags, await typedPaths(call, flags, all));
    },
  });
}

export const save: Command = command({
  summary: 'The same, with the message in place of paths',
  usage: '[<flags>] [<message>]',
  needs: 'work-tree',
  flags: FLAGS,
  statuses: STATUSES,
  run: (call, flags, { all }) => putAside(call, { ...flags, message: all.join(' ') || flags.message }, []),
});

export const create: Command = command({
  summary: 'Print the id of a new entry, without storing it or changing a file',
  usage: '[<message>]',
  needs: 'work-tree',
  flags: {},
  statuses: STATUSES,
  async run(call, _, { all }) {
    const { repo } = call;
    const { objects } = repo;
    await requireMerged(call);
    const head = await repo.head();
    if (!head.id) throw new Exit(1, 'You do not have the initial commit yet');
    const last = await objects.readCommit(head.id);
    const staged = await repo.index.writeTree();
    const { patch } = await repo.diff({ ...call.warns, renames: false, context: 3 });
    const tree = patch ? await objects.applyToTree(staged, patch) : staged;
    if (tree === last.tree && staged === last.tree) return;
    call.out.line((await writeEntry(call, head.id, [staged, tree], all.join(' '))).id);
  },
});

export const store: Command = command({
  summary: 'Put an entry from create into the stash',
  usage: '[<flags>] <commit>',
  flags: { message: FLAGS.message, quiet: FLAGS.quiet },
  async run(call, { message = 'Created via "git stash store".' }, { all }) {
    const id = all.length === 1 && (await tryResolve(call, all[0]!));
    if (!id) throw failure('one commit is needed');
    if ((await call.repo.objects.readCommit(id)).parents.length < 2)
      throw fatal(`'${all[0]}' is not a stash-like commit`);
    await call.repo.refs.update(STASH, id, { message });
  },
});
