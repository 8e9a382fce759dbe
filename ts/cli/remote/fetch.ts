import type { RefUpdate } from '../../index.ts';
import { parseHttpUrl, redactUrl } from '../../transport/url.ts';
import { passOverSetting, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, unsupported } from '../core/exit.ts';
import { integer, list, optional, toggle, type FlagTable, type Values } from '../core/flags.ts';
import { withProgress } from '../core/progress.ts';
import { Settings } from '../core/settings.ts';
import { printFetched, printPorcelain } from './fetch-report.ts';
import { BRANCHES, reaching, remoteNames, urlsOf, usualRemote } from './remotes.ts';
import { expandTags, HISTORY_FLAGS, historyOf, TRANSFER_FLAGS, updatesOf } from './transfer.ts';

/** Those that `pull` takes too. */
export const FETCH_FLAGS = {
  ...TRANSFER_FLAGS,
  all: toggle('--all', 'Fetch from every remote'),
  append: toggle('-a --append', 'Add to FETCH_HEAD in place of replacing it'),
  force: toggle('-f --force', 'Move local refs even where that is no fast-forward'),
  tags: toggle('-t --tags', 'Take every tag, or with --no-tags none'),
  prune: toggle('-p --prune', 'Delete the remote-tracking branches that the remote no longer has'),
  dryRun: toggle('--dry-run', 'Only tell what would change'),
  ...HISTORY_FLAGS,
  deepen: integer('--deepen <n>', 'Take this many more commits of a shallow history'),
  shallowExclude: list('--shallow-exclude <ref>', 'Leave out the history of this branch or tag'),
  unshallow: toggle('--unshallow', 'Take all the history that is missing'),
  updateShallow: toggle('--update-shallow', 'Accept a shallow history from the remote, as is always so'),
  setUpstream: toggle('--set-upstream', 'Make the current branch follow the one that is fetched'),
  submodules: optional('--recurse-submodules [<when>]', 'yes', 'Fetch in the submodules too: yes or no'),
  jobs: integer('-j --jobs <n>', 'Accepted; fetches run one at a time'),
} satisfies FlagTable;

const FLAGS = {
  ...FETCH_FLAGS,
  multiple: toggle('-m --multiple', 'Take each argument as a remote or a group of them'),
  noTags: toggle('-n', 'The same as --no-tags'),
  pruneTags: toggle('-P --prune-tags', 'With --prune, also delete the tags that the remote lacks'),
  atomic: toggle('--atomic', 'Move all of the refs or none'),
  porcelain: toggle('--porcelain', 'Report for scripts, on standard output'),
  writeFetchHead: toggle('--write-fetch-head', 'Write FETCH_HEAD, as is the default'),
  noMaintenance: toggle('--no-auto-gc --no-auto-maintenance', 'Run no gc afterwards, as is always so'),
} satisfies FlagTable;

type Flags = Values<typeof FETCH_FLAGS> & Partial<Values<typeof FLAGS>>;

async function followFetched(call: Call, remote: string, updates: readonly RefUpdate[]): Promise<void> {
  const [first, second] = updates.filter(({ ref }) => ref === 'FETCH_HEAD');
  const { branch } = await call.repo.head();
  if (!first || second || branch === null || !(first.source === 'HEAD' || first.source!.startsWith(BRANCHES)))
    return call.err.line('warning: --set-upstream needs a current branch, and exactly one branch to fetch');
  await call.repo.config.set(`branch.${branch}.remote`, remote);
  await call.repo.config.set(`branch.${branch}.merge`, first.source!, { all: true });
}

/** The library refuses only a fetch that would move such a branch. */
async function requireNotCheckedOut({ repo }: Call, refspecs: readonly string[]): Promise<void> {
  const named = refspecs.flatMap((spec) => /:(?:(?:refs\/)?heads\/)?([^:]+)$/.exec(spec)?.[1] ?? []);
  const holder =
    named.length && (await repo.worktrees.list()).find(({ bare, branch }) => !bare && named.includes(branch!));
  if (holder)
    throw fatal(`refusing to fetch into the branch '${holder.branch}', which is checked out at '${holder.dir}'`);
}

async function fetchOne(call: Call, flags: Flags, remote: string, typed: string[], action: string): Promise<number> {
  const { config } = call;
  const { force, prune, dryRun, deepen, shallowExclude, unshallow, verbosity, pruneTags, atomic = false } = flags;
  const settings: Record<string, string> = {};
  // Git does this unless it is told not to, and the library only if it is told to.
  if (config.get(`remote.${remote}.fetch`) && !config.get(`remote.${remote}.followRemoteHEAD`))
    settings[`remote.${remote}.followRemoteHEAD`] = 'create';
  if (pruneTags !== undefined && !config.get(`remote.${remote}.url`)) throw unsupported('--prune-tags with a URL');
  if (pruneTags !== undefined) settings[`remote.${remote}.pruneTags`] = String(pruneTags);
  const repo = await reaching(call, remote, settings, action);
  const refspecs = expandTags(typed, (ref) => `${ref}:${ref}`).map((spec) => spec.replace(/^(\+?)@?(?=:|$)/, '$1HEAD'));
  await requireNotCheckedOut(call, refspecs);
  if (config.get('fetch.output') === 'compact') passOverSetting(call, 'fetch.output');
  const keepsFetchHead = flags.writeFetchHead === false;
  const updates = await withProgress(call, { ...flags, quiet: verbosity === 'quiet' }, (long) =>
    updatesOf(
      repo.fetch({
        ...long,
        ...call.network,
        ...historyOf(call, flags),
        ...{ remote, force, prune, dryRun, deepen: deepen || undefined, shallowExclude, unshallow, atomic },
        refspecs: refspecs.length ? refspecs : undefined,
        tags: flags.noTags || flags.tags === false ? 'none' : flags.tags && 'all',
        fetchHead: keepsFetchHead ? 'keep' : flags.append ? 'append' : 'replace',
        details: true,
      }),
      'not-fast-forward',
    ),
  );
  const url = urlsOf(config, remote).fetch[0]!;
  const isRefused = updates.some(({ status }) => status === 'rejected');
  const shown = updates.filter(({ ref, status }) =>
    ref === 'FETCH_HEAD' ? !keepsFetchHead || dryRun : status !== 'up-to-date' || verbosity === 'verbose',
  );
  if (verbosity !== 'quiet' && flags.porcelain) printPorcelain(call, shown);
  else if (verbosity !== 'quiet') await printFetched(call, url, shown);
  if (isRefused && atomic) call.err.line('error: no ref was updated, since --atomic takes all or none');
  if (isRefused) return 1;
  if (flags.setUpstream && !dryRun) await followFetched(call, remote, updates);
  return recurses(call, flags) ? fetchSubmodules(call, flags, url) : 0;
}

function recurses({ config, repo }: Call, { submodules, porcelain }: Flags): boolean {
  const when = submodules ?? config.get('fetch.recurseSubmodules') ?? config.get('submodule.recurse');
  return !!when && !porcelain && repo.dir !== null && /^(yes|true|on|1)$/i.test(when);
}

/** The flags that a fetch hands to those that it starts. */
function handedOn({
  dryRun,
  prune,
  pruneTags,
  force,
  tags,
  noTags,
  verbosity,
  writeFetchHead,
  porcelain,
}: Flags): string[] {
  const choices = { 'dry-run': dryRun, prune, 'prune-tags': pruneTags, force, tags: noTags ? false : tags };
  return [
    ...Object.entries(choices).flatMap(([name, is]) => (is === undefined ? [] : `--${is ? '' : 'no-'}${name}`)),
    ...(verbosity ? [`--${verbosity}`] : []),
    ...(writeFetchHead === false ? ['--no-write-fetch-head'] : []),
    ...(porcelain ? ['--porcelain'] : []),
  ];
}

async function fetchSubmodules(call: Call, flags: Flags, url: string): Promise<number> {
  const originOf = (each: string): string | undefined => parseHttpUrl(each)?.origin;
  let status = 0;
  for (const { path, head } of await call.repo.submodules.status()) {
    if (!head) continue;
    const cwd = call.absolute(`${call.repo.dir}/${path}`);
    const config = new Settings(await (await call.git.open(cwd)).config.list());
    const origins = remoteNames(config).map((name) => originOf(urlsOf(config, name).fetch[0]!));
    // The app's headers would go along, to a server that a cloned repository has chosen.
    if (origins.some((origin) => origin && origin !== originOf(url))) {
      call.err.line(`warning: the submodule '${path}' is on another server; fetch it with 'git -C ${path} fetch'`);
      continue;
    }
    if (flags.verbosity !== 'quiet') call.err.line(`Fetching submodule ${path}`);
    if (await call.run(['fetch', ...handedOn(flags), '--recurse-submodules'], { cwd })) status = 1;
  }
  return status;
}

async function fetchSeveral(call: Call, flags: Flags, remotes: readonly string[]): Promise<number> {
  if (flags.atomic) throw fatal('--atomic is for one remote');
  const path = `${call.repo.gitDir}/FETCH_HEAD`;
  if (!flags.append && !flags.dryRun && flags.writeFetchHead !== false) await call.git.fs.writeFile(path, '');
  // These words go into the reflog.
  const words = ['fetch', '--append', '--no-auto-gc', '--no-write-commit-graph', ...handedOn(flags)];
  const usual = usualRemote(call.config, (await call.repo.head()).branch);
  let status = 0;
  for (const remote of new Set(remotes)) {
    if (flags.verbosity !== 'quiet' && !flags.porcelain) call.out.line(`Fetching ${remote}`);
    const env = { GIT_REFLOG_ACTION: [...words, remote].join(' '), ...call.env };
    const network = remote === usual ? call.network : { ...call.network, headers: undefined };
    if (!(await call.run(['fetch', '--append', ...handedOn(flags), '--', remote], { env, network }))) continue;
    call.err.line(`error: could not fetch ${remote}`);
    status = 1;
  }
  return status;
}

/** `action` starts the reflog's entries. */
async function runFetch(call: Call, flags: Flags, operands: readonly string[], action: string): Promise<number> {
  const { config, repo } = call;
  const [first, ...refspecs] = operands;
  excludeEachOther({ '--depth': flags.depth, '--deepen': flags.deepen, '--unshallow': flags.unshallow });
  if (flags.submodules && !/^(yes|true|no|false)$/.test(flags.submodules))
    throw unsupported(`--recurse-submodules=${flags.submodules}`);
  if (flags.unshallow && !(await repo.isShallow()))
    throw fatal('--unshallow is for a shallow repository, and this one is complete');
  if (flags.all && first) throw fatal('--all takes no remote and no refspecs');
  const groupOf = (name: string): string[] =>
    config.all(`remotes.${name}`).flatMap((names) => names.match(/\S+/g) ?? []);
  if (flags.all ?? (!first && config.boolean('fetch.all'))) {
    const skips = (name: string): boolean | undefined =>
      config.boolean(`remote.${name}.skipFetchAll`) ?? config.boolean(`remote.${name}.skipDefaultUpdate`);
    const names = remoteNames(config).filter((name) => !skips(name));
    return names.length === 1 ? fetchOne(call, flags, names[0]!, [], action) : fetchSeveral(call, flags, names);
  }
  if (first && flags.multiple) {
    const unknown = operands.find((name) => !groupOf(name).length && !remoteNames(config).includes(name));
    if (unknown) throw fatal(`no such remote or remote group: ${unknown}`);
    return fetchSeveral(
      call,
      flags,
      operands.flatMap((name) => (groupOf(name).length ? groupOf(name) : name)),
    );
  }
  if (first && groupOf(first).length > 1) {
    if (refspecs.length) throw fatal(`'${first}' is a group of remotes, which takes no refspecs`);
    return fetchSeveral(call, flags, groupOf(first));
  }
  const remote = first ?? usualRemote(config, (await repo.head()).branch);
  return remote === undefined ? fetchSeveral(call, flags, []) : fetchOne(call, flags, remote, refspecs, action);
}

export const fetch: Command = command({
  summary: 'Download commits and refs from a remote',
  usage: '[<flags>] [<remote> [<refspec>...]]\n--multiple [<flags>] <remote>...',
  flags: FLAGS,
  statuses: { locked: 1, stale: 1, 'already-exists': 1 },
  run: (call, flags, { all, words }) => runFetch(call, flags, all, ['fetch', ...words.map(redactUrl)].join(' ')),
});
