import { parseBoolean } from '../../config-values.ts';
import type { PushOptions, RefUpdate } from '../../index.ts';
import { mapThrough, parseRefspec } from '../../repository/formats/refspec.ts';
import { redactUrl } from '../../transport/url.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, failure, fatal, unsupported } from '../core/exit.ts';
import { list, optional, text, toggle, type FlagTable, type Values } from '../core/flags.ts';
import { withProgress } from '../core/progress.ts';
import { receivingHooks } from './push-hooks.ts';
import { adviseOn, byOutcome, inRemotesOrder, printPushed } from './push-report.ts';
import { BRANCHES, prettyName, reaching, urlsOf, usualRemote, verbatim } from './remotes.ts';
import { expandTags, TRANSFER_FLAGS, updatesOf } from './transfer.ts';

const FLAGS = {
  ...TRANSFER_FLAGS,
  remote: text('--repo <remote>', 'The remote, unless an argument names one'),
  all: toggle('--all --branches', 'Push every branch'),
  mirror: toggle('--mirror', 'Make the refs of the remote exactly those that are here'),
  tags: toggle('--tags', 'Push every tag'),
  followTags: toggle('--follow-tags', 'Also push the annotated tags of the commits that are pushed'),
  deletes: toggle('-d --delete', 'Delete these refs on the remote'),
  prune: toggle('--prune', 'Delete the refs there that a pattern matches, and that are gone here'),
  force: toggle('-f --force', 'Replace refs even if that loses commits there'),
  forceWithLease: list('--force-with-lease [<ref>[:<expected>]]', 'Force only what has not moved since it was fetched'),
  forceIfIncludes: toggle('--force-if-includes', 'With a lease, also require that what was fetched has been merged'),
  setUpstream: toggle('-u --set-upstream', 'Make each pushed branch follow its destination'),
  atomic: toggle('--atomic', 'Change all of the refs or none'),
  dryRun: toggle('-n --dry-run', 'Only tell what would change'),
  porcelain: toggle('--porcelain', 'Report for scripts, on standard output'),
  verify: toggle('--verify', 'Run the pre-push hook, as is the default'),
  pushOptions: list('-o --push-option <text>', "A line for the server's hooks"),
  submodules: optional('--recurse-submodules [<mode>]', '', 'Only no: submodules are not pushed or checked'),
} satisfies FlagTable;

type Flags = Values<typeof FLAGS>;

async function leaseOf(call: Call, remote: string, typed: readonly string[]): Promise<PushOptions['forceWithLease']> {
  if (typed.every((each) => !each)) return typed.length > 0;
  if (typed.includes('')) throw unsupported('--force-with-lease both with and without a ref');
  const lease: Record<string, string | null> = {};
  for (const each of typed) {
    const [name = '', expected] = each.split(/:(.*)/s);
    const tracking = `refs/remotes/${remote}/${prettyName(name)}`;
    lease[name] = expected === undefined ? ((await call.repo.refs.read(tracking))?.id ?? null) : expected || null;
  }
  return lease;
}

function refspecsOf({ all, mirror, tags, deletes }: Flags, typed: readonly string[]): string[] | undefined {
  excludeEachOther({ '--delete': deletes, '--tags': tags, '--all': all, '--mirror': mirror });
  if ((all || mirror) && typed.length) throw fatal(`${all ? '--all' : '--mirror'} takes no refspecs`);
  if (deletes && (!typed.length || typed.some((name) => !name || name.includes(':'))))
    throw fatal('--delete needs a remote and the plain names of refs');
  const specs = expandTags(typed, (ref) => ref).map((spec) => (deletes ? `:${spec}` : spec));
  try {
    specs.forEach(parseRefspec);
  } catch (error) {
    // A refspec that is well formed and leads nowhere has another exit code.
    throw fatal((error as Error).message);
  }
  return all ? [`${BRANCHES}*`] : specs.length ? specs : undefined;
}

/** Whether the branch is to get its first upstream. Fails if git would not know where to push it. */
function needsUpstream({ config }: Call, remote: string, branch: string | null, { setUpstream }: Flags): boolean {
  const mode = config.get('push.default') ?? 'simple';
  if (branch === null || config.get(`branch.${branch}.merge`) || config.get(`remote.${remote}.push`)) return false;
  if (config.boolean(`remote.${remote}.mirror`) || /^(matching|nothing)$/.test(mode)) return false;
  if (config.boolean('push.autoSetupRemote')) return true;
  if (mode === 'current' || remote !== (usualRemote(config, branch) ?? 'origin')) return !!setUpstream;
  throw fatal(
    `The current branch ${branch} has no upstream branch.\nTo push it and give it one, run: git push --set-upstream ${remote} ${branch}`,
  );
}

async function printUpstreams(
  call: Call,
  remote: string,
  updates: readonly RefUpdate[],
  isDryRun?: boolean,
): Promise<void> {
  const { branch: current } = await call.repo.head();
  const rebases = ['always', remote === '.' ? 'local' : 'remote'].includes(call.config.get('branch.autoSetupRebase')!);
  for (const { ref, source, status } of updates) {
    const branch = source === 'HEAD' ? current : source?.startsWith(BRANCHES) && prettyName(source);
    if (!branch || status === 'rejected' || !ref.startsWith(BRANCHES)) continue;
    const name = prettyName(ref);
    call.out.line(
      isDryRun
        ? `Would set upstream of '${branch}' to '${name}' of '${remote}'`
        : `branch '${branch}' set up to track '${remote}/${name}'${rebases ? ' by rebasing' : ''}.`,
    );
  }
}

/** Resolves to whether the remote took everything. */
async function pushTo(
  call: Call,
  flags: Flags,
  url: string,
  options: PushOptions & { remote: string },
): Promise<boolean> {
  const { remote } = options;
  const [quiet, verbose] = [flags.verbosity === 'quiet', flags.verbosity === 'verbose'];
  const repo = await reaching(call, remote, {
    ...(urlsOf(call.config, remote).push.length > 1 && { [`remote.${remote}.pushurl`]: ['', url], ...verbatim(url) }),
    ...(flags.mirror && { [`remote.${remote}.mirror`]: 'true' }),
  });
  const [hook] = flags.dryRun ? [] : await receivingHooks(call, url);
  const planned = hook
    ? await updatesOf(repo.push({ ...call.long, ...options, dryRun: true, verify: false }), 'push-rejected')
    : [];
  if (planned.some(({ status }) => status !== 'up-to-date' && status !== 'rejected'))
    throw failure(
      `failed to push some refs to '${url}': running its hook ${hook} is not supported by this git\n` +
        'hint: push to it over SSH or HTTP, so that its own git runs the hook',
    );
  if (verbose) call.err.line(`Pushing to ${redactUrl(url)}`);
  const updates = await withProgress(call, { ...flags, quiet }, (long) =>
    updatesOf(repo.push({ ...long, ...call.network, ...options, details: true }), 'push-rejected'),
  );
  const ordered = byOutcome(inRemotesOrder(updates));
  const changed = ordered.filter(({ status, newId }) => status !== 'up-to-date' || !newId);
  const isRefused = changed.some(({ status }) => status === 'rejected');
  if (!quiet || isRefused)
    await printPushed(call, redactUrl(url), verbose || flags.porcelain ? ordered : changed, flags.porcelain);
  for (const { ref, status } of verbose && !flags.dryRun ? ordered : []) {
    // simple-git looks for these words.
    const [tracking] =
      status === 'rejected' ? [] : mapThrough(call.config.all(`remote.${remote}.fetch`).map(parseRefspec), ref);
    if (tracking) call.err.line(`updating local tracking ref '${tracking.destination}'`);
  }
  if (options.setUpstream && !quiet) await printUpstreams(call, remote, inRemotesOrder(updates), flags.dryRun);
  if (flags.porcelain) call.out.line('Done');
  else if (!quiet && !changed.length) call.err.line('Everything up-to-date');
  if (isRefused) call.err.line(`error: failed to push some refs to '${redactUrl(url)}'`);
  adviseOn(call, changed);
  return !isRefused;
}

export const push: Command = command({
  summary: 'Send commits and refs to a remote',
  usage: '[<flags>] [<remote> [<refspec>...]]',
  flags: FLAGS,
  wording: { refspecs: "'git push <remote> <branch>'" },
  async run(call, flags, { all: [named = flags.remote, ...typed] }) {
    const { config } = call;
    const { force, forceIfIncludes, prune, atomic, dryRun, verify, followTags } = flags;
    const { submodules = config.get('push.recurseSubmodules') } = flags;
    if (submodules && parseBoolean(submodules) !== false && (await call.repo.submodules.list()).length)
      throw unsupported(`--recurse-submodules=${submodules}`);
    if (parseBoolean(config.get('push.gpgSign') ?? '')) throw unsupported('signing a push, as push.gpgSign asks,');
    const refspecs = refspecsOf(flags, typed);
    const { branch } = await call.repo.head();
    const remote = named ?? usualRemote(config, branch, true);
    if (!remote)
      throw fatal("No configured push destination.\nName a URL, or add a remote with 'git remote add <name> <url>'.");
    const isFirstPush = !refspecs && !flags.tags && !flags.mirror && needsUpstream(call, remote, branch, flags);
    const options = {
      ...{ remote, refspecs, force, forceIfIncludes, prune, atomic, dryRun, verify },
      tags: flags.tags ? 'all' : followTags === undefined ? undefined : followTags ? 'follow' : 'none',
      forceWithLease: await leaseOf(call, remote, flags.forceWithLease),
      setUpstream: flags.setUpstream || isFirstPush,
      pushOptions: flags.pushOptions.length ? flags.pushOptions : undefined,
    } as const;
    let status = 0;
    for (const url of urlsOf(config, remote).push) if (!(await pushTo(call, flags, url, options))) status = 1;
    return status;
  },
  statuses: { 'not-found': 1, ambiguous: 1, 'invalid-argument': 1, 'unborn-branch': 1 },
});
