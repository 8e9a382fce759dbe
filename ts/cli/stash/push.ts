// Making entries of the stash.

import { keepDirectory, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, Exit, failure, fatal, unsupported } from '../core/exit.ts';
import { lastOf, meaning, text, toggle, type FlagTable, type Values } from '../core/flags.ts';
import { pathspecs } from '../core/paths.ts';
import { pathspecFileFlags, typedPaths } from '../core/pathspec-file.ts';
import { shortId, tryResolve } from '../core/revisions.ts';
import { subjectOf } from '../format/message.ts';
import { selectorsOf, unknownPaths, unmatched } from '../status/selection.ts';
import { STASH } from './entry.ts';

const FLAGS = {
  message: text('-m --message <text>', 'What the entry is called'),
  others: lastOf(
    meaning('-u --include-untracked', 'untracked', 'Take untracked files too'),
    meaning('-a --all', 'ignored', 'Take untracked and ignored files too'),
  ),
  keepIndex: toggle('-k --keep-index', 'Leave what is staged in place'),
  staged: toggle('-S --staged', 'Take only what is staged'),
  quiet: toggle('-q --quiet', 'Print nothing but errors'),
} satisfies FlagTable;

export async function requireMerged(call: Call): Promise<void> {
  const conflicts = await call.repo.conflicts();
  for (const { path } of conflicts) call.out.line(`${path}: needs merge`);
  if (conflicts.length) throw failure('resolve and add the conflicts first');
}

async function putAside(
  call: Call,
  { message, others, keepIndex, staged, quiet }: Values<typeof FLAGS>,
  typed: string[],
): Promise<void> {
  const { repo } = call;
  excludeEachOther({ '--staged': staged, '-u or -a': others }, failure);
  excludeEachOther({ '--staged': staged, 'paths or --keep-index': typed.length > 0 || keepIndex }, unsupported);
  const wanted = pathspecs(call, typed);
  const entries = await repo.index.entries(wanted);
  const unknown = others || !typed.length ? [] : unmatched(selectorsOf(call, typed), entries);
  if (unknown.length) throw new Exit(1, unknownPaths(unknown.map((each) => each.typed)));
  await requireMerged(call);
  if (!(await repo.head()).id) throw new Exit(1, 'You do not have the initial commit yet');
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
  if (quiet) return;
  call.out.line(
    id
      ? `Saved working directory and index state ${(await repo.objects.readCommit(id)).message}`
      : 'No local changes to save',
  );
}

/** Without its name, `push` takes paths only after `--`, so that a misspelt subcommand stashes nothing. */
export function pushing(isNamed: boolean): Command {
  return command({
    summary: 'Put local changes aside',
    usage: isNamed ? '[<flags>] [--] [<path>...]' : '[<flags>] [-- <path>...]\n<subcommand> [<arguments>]',
    needs: 'work-tree',
    flags: { ...FLAGS, ...pathspecFileFlags },
    statuses: { 'local-changes': 1 },
    async run(call, flags, { before, all }) {
      if (!isNamed && before.length)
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
  statuses: { 'local-changes': 1 },
  run: (call, flags, { all }) => putAside(call, { ...flags, message: all.join(' ') || flags.message }, []),
});

export const create: Command = command({
  summary: 'Print the id of a new entry, without storing it or changing a file',
  usage: '[<message>]',
  needs: 'work-tree',
  flags: {},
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
    const branch = head.branch ?? '(no branch)';
    const place = `${branch}: ${await shortId(call, head.id)} ${subjectOf(last.message)}`;
    const index = await objects.writeCommit({ tree: staged, parents: [head.id], message: `index on ${place}\n` });
    const message = all.length ? `On ${branch}: ${all.join(' ')}` : `WIP on ${place}`;
    call.out.line(await objects.writeCommit({ tree, parents: [head.id, index], message }));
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
