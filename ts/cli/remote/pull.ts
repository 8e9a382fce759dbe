import { parseBoolean } from '../../config-values.ts';
import type { Oid } from '../../index.ts';
import { mapThrough, parseRefspec } from '../../repository/formats/refspec.ts';
import { redactUrl } from '../../transport/url.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { Exit, failure, fatal } from '../core/exit.ts';
import { lastOf, list, meaning, optional, text, toggle, type FlagTable, type Values } from '../core/flags.ts';
import { FETCH_FLAGS } from './fetch.ts';
import { BRANCHES, usualRemote } from './remotes.ts';

/** Those that a merge and a rebase both take. */
const SHARED_FLAGS = {
  stat: lastOf(meaning('--stat', 'stat', 'Show a diffstat'), meaning('-n --no-stat', 'no-stat', 'Show no diffstat')),
  autostash: toggle('--autostash', 'Put local changes aside meanwhile'),
  strategy: text('-s --strategy <name>', 'The strategy: ort, or for a merge ours'),
  strategyOptions: list('-X --strategy-option <option>', 'An option of the strategy, such as ours or theirs'),
  signoff: toggle('--signoff', 'Add a Signed-off-by line to the new commits'),
} satisfies FlagTable;

const MERGE_FLAGS = {
  fastForward: lastOf(
    meaning('--ff', 'ff', 'Only move the branch if it is behind, and else merge'),
    meaning('--no-ff', 'no-ff', 'Always make a merge commit'),
    meaning('--ff-only', 'ff-only', 'Fail unless the branch can simply be moved'),
  ),
  squash: toggle('--squash', 'Only stage the result'),
  commit: toggle('--commit', 'Commit the merge; --no-commit stops before that'),
  edit: toggle('--edit', "Edit the merge's message"),
  log: optional('--log [<n>]', '20', 'List this many of the merged commits in the message'),
  verify: toggle('--verify', 'Run the hooks; --no-verify skips them'),
  allowUnrelatedHistories: toggle('--allow-unrelated-histories', 'Merge even without a commit in common'),
} satisfies FlagTable;

const FLAGS = {
  rebase: optional('-r --rebase [<how>]', 'true', 'Rebase in place of merging: true, false, merges or interactive'),
  ...MERGE_FLAGS,
  ...SHARED_FLAGS,
  ...FETCH_FLAGS,
} satisfies FlagTable;

type Flags = Values<typeof FLAGS>;

/** The words that give another command these flags. A choice among several has its flag's name for a value. */
function spell(table: FlagTable, flags: Record<string, unknown>): string[] {
  return Object.entries(table).flatMap(([key, { spellings }]) =>
    [flags[key] ?? []].flat().map((value) => {
      const name = spellings[0]!.names.at(-1)!;
      if (typeof value === 'boolean') return value ? name : name.replace('--', '--no-');
      return spellings.length > 1 ? `--${value as string}` : `${name}=${value as string}`;
    }),
  );
}

/** Undefined if neither a flag nor a setting says. */
function rebaseOf(
  { config }: Call,
  flags: Flags,
  branch: string | null,
): boolean | '--interactive' | '--rebase-merges' | undefined {
  const how = flags.rebase ?? config.get(`branch.${branch}.rebase`) ?? config.get('pull.rebase');
  if (!how) return how === undefined ? undefined : false;
  if (/^m(erges)?$/.test(how)) return '--rebase-merges';
  const choice = /^i(nteractive)?$/.test(how) ? '--interactive' : parseBoolean(how);
  if (choice === undefined) throw failure(`'${how}' is not a way to rebase`, flags.rebase ? 129 : 128);
  return choice;
}

function fastForwardOf({ config }: Call, flags: Flags): Flags['fastForward'] {
  if (flags.fastForward || config.get('pull.ff') === undefined) return flags.fastForward;
  if (config.get('pull.ff') === 'only') return flags.rebase === undefined ? 'ff-only' : 'ff';
  return config.boolean('pull.ff') ? 'ff' : 'no-ff';
}

async function requireNoMerge({ repo }: Call): Promise<void> {
  if ((await repo.conflicts()).length) throw fatal('Pulling is not possible because you have unmerged files.');
  if (await repo.refs.read('MERGE_HEAD')) throw fatal('a merge is under way; commit it or abort it first');
}

async function requireClean(call: Call): Promise<void> {
  const submodules = new Set((await call.repo.submodules.list()).map(({ path }) => path));
  const changes = await call.repo.status({ ...call.warns, untracked: false, renames: false });
  if (changes.some(({ path }) => !submodules.has(path)))
    throw failure(
      'cannot pull with rebase: You have unstaged changes or staged ones; commit them, or pass --autostash',
      128,
    );
}

/** Where the branch left the remote's, going by where that has been. It is asked before the fetch moves it. */
async function forkPointOf(
  { repo, config }: Call,
  branch: string,
  [named, typed]: readonly string[],
): Promise<Oid | undefined> {
  const remote = named ?? config.get(`branch.${branch}.remote`);
  const source = typed?.replace(/^\+|:.*/g, '').replace(/^(refs\/)?heads\//, '');
  const ref = source
    ? BRANCHES + source
    : remote === config.get(`branch.${branch}.remote`) && config.get(`branch.${branch}.merge`);
  if (!ref) return undefined;
  const specs = config.all(`remote.${remote}.fetch`).map(parseRefspec);
  const tracking = remote === '.' && !source ? ref : mapThrough(specs, ref)[0]?.destination;
  const now = tracking && (await repo.refs.read(tracking))?.id;
  if (!now) return undefined;
  const logged = new Set(
    (await repo.refs.reflog(tracking)).flatMap(({ oldId, newId }) => [oldId ?? now, newId ?? now]),
  );
  const former = [now];
  for (const id of logged) if (await repo.objects.has(id)) former.push(id);
  const [base, another] = await repo.mergeBases('HEAD', former);
  return !another && former.includes(base!) ? base : undefined;
}

function nothingToMerge({ config }: Call, branch: string | null, operands: readonly string[]): Exit {
  const remote = operands[0] ?? usualRemote(config, branch) ?? '<remote>';
  const isFollowed = config.get(`branch.${branch}.remote`) === remote && config.get(`branch.${branch}.merge`);
  if (operands.length > 1 || isFollowed) return failure('the remote has no such branch to merge');
  const cause =
    branch === null ? 'You are not currently on a branch.' : 'There is no tracking information for the current branch.';
  return new Exit(1, `${cause}\nName what to pull: git pull ${remote} <branch>`);
}

export const pull: Command = command({
  summary: 'Fetch, then merge or rebase',
  usage: '[<flags>] [<remote> [<refspec>...]]',
  needs: 'work-tree',
  flags: FLAGS,
  async run(call, flags, { all, words }) {
    const { repo, config } = call;
    const env = {
      ...call.env,
      GIT_REFLOG_ACTION: call.env['GIT_REFLOG_ACTION'] ?? ['pull', ...words.map(redactUrl)].join(' '),
    };
    const { branch, id: head } = await repo.head();
    const [rebase, fastForward] = [rebaseOf(call, flags, branch), fastForwardOf(call, flags)];
    const autostash =
      flags.autostash ?? config.boolean('pull.autoStash') ?? (rebase ? config.boolean('rebase.autoStash') : undefined);
    await requireNoMerge(call);
    if (rebase && !(autostash && head)) await requireClean(call);
    const forkPoint = rebase && head && branch !== null ? await forkPointOf(call, branch, all) : undefined;
    if (await call.run(['fetch', ...spell(FETCH_FLAGS, flags), '--', ...all], { env })) return 1;
    if (flags.dryRun) return 0;

    const [theirs, another] = (await call.git.fs.readText(`${repo.gitDir}/FETCH_HEAD`)).match(/^\w+(?=\t\t)/gm) ?? [];
    if (!theirs) throw nothingToMerge(call, branch, all);
    if (another && (rebase || !head)) throw fatal('Cannot rebase onto multiple branches.');
    const { ahead, behind } = head ? await repo.aheadBehind(head, theirs) : { ahead: 0, behind: 0 };
    if (ahead && behind && fastForward === 'ff-only') throw fatal('Not possible to fast-forward, aborting.');
    if (ahead && behind && !fastForward && rebase === undefined)
      throw fatal(
        'Need to specify how to reconcile divergent branches.\nPass --rebase, --no-rebase or --ff-only, or set pull.rebase.',
      );
    const shared = [
      ...(flags.verbosity === 'quiet' ? ['--quiet'] : []),
      ...spell(SHARED_FLAGS, { ...flags, autostash }),
    ];
    let next = [
      'merge',
      ...shared,
      ...spell(MERGE_FLAGS, { ...flags, fastForward: rebase ? 'ff-only' : fastForward }),
      'FETCH_HEAD',
    ];
    if (!head) next = ['merge', 'FETCH_HEAD'];
    else if (rebase && ahead && fastForward !== 'ff-only') {
      const upstream = forkPoint && (await repo.aheadBehind(forkPoint, theirs)).ahead ? forkPoint : theirs;
      next = ['rebase', ...shared, ...(rebase === true ? [] : [rebase]), '--onto', theirs, upstream];
    }
    const status = await call.run(next, { env });
    const recurses = parseBoolean(String(flags.submodules ?? config.get('submodule.recurse') ?? false));
    return status || !recurses
      ? status
      : call.run(['submodule', 'update', '--recursive'], { cwd: call.absolute(repo.dir!) });
  },
});
