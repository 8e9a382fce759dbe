import { GitError, type MergeOptions, type Oid } from '../../index.ts';
import { parseBoolean } from '../../config-values.ts';
import { decodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, failure, fatal, unsupported } from '../core/exit.ts';
import { lastOf, list, meaning, optional, text, toggle } from '../core/flags.ts';
import { runHook } from '../core/hooks.ts';
import { tryResolve } from '../core/revisions.ts';
import { printMergeEvents } from '../format/merge-events.ts';
import { fullNameOf } from '../refs/new-branch.ts';
import { isInMerge, readStateFile } from '../status/under-way.ts';
import {
  actionFlag,
  checkIsAlone,
  committing,
  committingFlags,
  printAutostash,
  printDiffstat,
  sayIfApplied,
  type Action,
} from './committing.ts';
import { inTheWay } from './obstacles.ts';

async function takeAction(call: Call, action: Action): Promise<number | void> {
  const state = await call.repo.state();
  const isMerging = await isInMerge(call, state);
  // The rebase itself must stay.
  if (isMerging && state!.rebase && action !== 'continue')
    return action === 'abort'
      ? call.run(['reset', '--merge'])
      : Promise.reject(unsupported('--quit for a step of a rebase'));
  if (action === 'quit') return isMerging ? call.repo.abort({ ...call.long, quit: true }) : 0;
  if (!isMerging) throw fatal(`There is no merge to ${action} (MERGE_HEAD missing).`);
  return action === 'abort' ? call.repo.abort(call.long) : call.run(['commit']);
}

async function sourceOf(call: Call, [typed, another]: readonly string[]): Promise<string> {
  if (another !== undefined) throw unsupported('merging several commits at once');
  if (typed !== undefined) return typed === '-' ? '@{-1}' : typed;
  const upstream = call.config.boolean('merge.defaultToUpstream') !== false && (await fullNameOf(call, '@{upstream}'));
  if (!upstream) throw fatal('name the commit to merge: there is no upstream to take instead');
  return upstream;
}

function editsByDefault({ env, terminal }: Call): boolean {
  return parseBoolean(env['GIT_MERGE_AUTOEDIT'] ?? String(terminal.stdin && terminal.stdout)) ?? false;
}

async function printUpdating({ repo, out }: Call, from: Oid, to: Oid): Promise<void> {
  out.line(`Updating ${(await repo.objects.abbreviate([from, to])).join('..')}`);
}

/** Git would keep the tag in the merge commit, for others to verify. */
async function refuseSignedTag(
  { repo }: Call,
  source: string,
  head: Oid,
  theirs: Oid,
  isForced: boolean,
): Promise<void> {
  const { type, data } = await repo.objects.read(source);
  if (type !== 'tag' || !/^-----BEGIN (PGP|SSH|SIGNED) /m.test(decodeText(data))) return;
  const { ahead, behind } = await repo.aheadBehind(head, theirs);
  if (behind && (ahead || isForced)) throw unsupported(`a merge commit of a signed tag, in place of '${source}^{}',`);
}

/** The end of a merge that the library refused, and that has changed nothing. */
async function refusal(call: Call, error: GitError, head: Oid, wasForward: boolean): Promise<Error> {
  const isUnrelated = error.message.includes('no commit in common');
  if (!isUnrelated && error.code !== 'local-changes' && error.code !== 'not-fast-forward') return error;
  await call.repo.refs.update('ORIG_HEAD', head);
  if (isUnrelated) return fatal('refusing to merge unrelated histories; --allow-unrelated-histories merges them');
  if (error.code === 'not-fast-forward') return fatal('Not possible to fast-forward, aborting.');
  return inTheWay(call, error, 'merge', wasForward ? 1 : 2);
}

export const merge: Command = command({
  summary: 'Join another history to the current branch',
  usage: '[<flags>] [<commit>]\n(--continue | --abort | --quit)',
  needs: 'work-tree',
  flags: {
    fastForward: lastOf(
      meaning('--ff', 'auto', 'Only move the branch if it is behind, as is the default'),
      meaning('--no-ff', 'never', 'Always make a merge commit'),
      meaning('--ff-only', 'only', 'Fail unless the branch can simply be moved'),
    ),
    squash: toggle('--squash', 'Only stage the result, for a commit with one parent'),
    commit: toggle('--commit', 'Commit the result; --no-commit stops before that'),
    messages: list('-m --message <message>', 'The message; several become paragraphs'),
    file: text('-F --file <file>', 'Read the message from this file'),
    edit: toggle('-e --edit', 'Edit the message, as is the default on a terminal'),
    log: optional('--log [<n>]', '20', 'List this many of the merged commits in the message'),
    signoff: toggle('--signoff', 'Add a Signed-off-by line'),
    strategy: text('-s --strategy <name>', "The strategy: ort, or ours, which takes none of the other side's changes"),
    ...committingFlags,
    allowUnrelatedHistories: toggle('--allow-unrelated-histories', 'Merge even without a commit in common'),
    autostash: toggle('--autostash', 'Put local changes aside meanwhile'),
    verify: toggle('--verify', 'Run the hooks; --no-verify skips them'),
    stat: lastOf(
      toggle('--stat --summary', 'End with a diffstat, as is the default'),
      meaning('-n', false, 'Do not'),
      meaning('--compact-summary', 'compact', 'Mark new and deleted files in the diffstat itself'),
    ),
    quiet: lastOf(toggle('-q --quiet', 'Print less'), meaning('-v --verbose', false, 'Print as much as usual')),
    progress: toggle('--progress', 'Taken for the sake of scripts; a merge shows none'),
    action: actionFlag,
  },
  async run(call, flags, operands) {
    const { config, out } = call;
    const { action, fastForward, commit, signoff, autostash, verify, strategy, file, log, quiet } = flags;
    if (action) return (checkIsAlone(action, operands), takeAction(call, action));
    if (strategy !== undefined && !/^(ort|ours)$/.test(strategy)) throw unsupported(`the strategy '${strategy}'`);
    excludeEachOther({
      '--squash': flags.squash,
      '--no-ff or --commit': flags.squash && (fastForward === 'never' || commit),
    });
    if ((await call.repo.conflicts()).length) throw fatal('Merging is not possible because you have unmerged files.');
    if ((await readStateFile(call, 'MERGE_HEAD')) !== null)
      throw fatal('You have not concluded your merge (MERGE_HEAD exists).');
    const source = await sourceOf(call, operands.all);
    const theirs = await tryResolve(call, `${source}^{commit}`);
    if (!theirs) throw failure(`${source} - not something we can merge`);

    const head = await call.repo.head();
    const configured = config.get(`branch.${head.branch}.mergeOptions`)?.split(/\s+/) ?? [];
    if (/["']/.test(configured.join(' ').replace(/\\.|"(?:\\.|[^"\\])*"|'[^']*'/g, '')))
      throw fatal(`branch.${head.branch}.mergeOptions has a quote that is not closed`);
    const squash = flags.squash ?? configured.includes('--squash');
    if (head.id && !squash && fastForward !== 'only')
      await refuseSignedTag(call, source, head.id, theirs, fastForward === 'never');
    const message = file === undefined ? flags.messages.join('\n\n') || undefined : await call.readText(file);
    const edits = flags.edit ?? (!configured.includes('--no-edit') && editsByDefault(call));
    const [shared, steps] = committing(
      call,
      flags,
      edits ? { file: 'COMMIT_EDITMSG', instead: 'pass --no-edit' } : undefined,
    );
    const { allowUnrelatedHistories, strategyOptions } = flags;
    const options: MergeOptions = { fastForward, squash: flags.squash, commit, message, signoff, autostash, verify };
    const repo = log === undefined ? call.repo : await call.openWith({ 'merge.log': String(log) });
    const result = await repo
      .merge(source, {
        ...shared,
        ...options,
        strategy: strategy as MergeOptions['strategy'],
        allowUnrelatedHistories,
        strategyOptions,
      })
      .catch(async (error: unknown) => {
        if (!(error instanceof GitError) || !head.id) throw error;
        const never = fastForward
          ? fastForward === 'never'
          : configured.includes('--no-ff') || config.get('merge.ff') === 'false';
        const wasForward =
          error.code === 'local-changes' &&
          !never &&
          strategy !== 'ours' &&
          !(await repo.aheadBehind(head.id, theirs)).ahead;
        if (wasForward && !quiet) await printUpdating(call, head.id, theirs);
        throw await refusal(call, error, head.id, wasForward);
      });
    if (!head.id) return 0;
    if (result.status === 'up-to-date')
      return quiet ? 0 : out.line(`Already up to date.${squash ? ' (nothing to squash)' : ''}`);

    const isOurs = strategy === 'ours';
    const isForward = !steps.length && !isOurs;
    if (isForward && !quiet) await printUpdating(call, head.id, theirs);
    await printAutostash(call, result);
    printMergeEvents(call, steps[0]?.events);
    if (isForward && !quiet) out.line(`Fast-forward${message ? ' (no commit created; -m option ignored)' : ''}`);
    if (result.status === 'completed' && !quiet) out.line(`Merge made by the '${strategy ?? 'ort'}' strategy.`);
    if (squash) out.line('Squash commit -- not updating HEAD');
    if (result.id || isForward) {
      const setting = config.entries.findLast(({ key }) => /^merge\.(diff)?stat$/.test(key))?.value ?? 'true';
      const showsStat =
        flags.stat ?? (parseBoolean(setting) !== false && !configured.some((word) => /^(-n|--no-stat)$/.test(word)));
      if (showsStat && !quiet)
        await printDiffstat(call, head.id, result.id ?? theirs, (flags.stat ?? setting) === 'compact');
      await runHook(call, 'post-merge', [squash ? '1' : '0']);
      return sayIfApplied(call, result);
    }
    if (squash) await runHook(call, 'post-merge', ['1']);
    if (result.status === 'staged') call.err.line('Automatic merge went well; stopped before committing as requested');
    else out.line('Automatic merge failed; fix conflicts and then commit the result.');
    if (autostash ?? config.boolean('merge.autoStash'))
      out.line('When finished, apply stashed changes with `git stash pop`');
    return result.status === 'staged' ? 0 : 1;
  },
});
