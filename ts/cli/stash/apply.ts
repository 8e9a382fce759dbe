// Bringing an entry of the stash back.

import { GitError, type MergeStep } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { failure } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { printMergeEvents } from '../format/merge-events.ts';
import { entryNamed, indexOf, sayDropped, type Entry } from './entry.ts';
import { requireMerged, STATUSES } from './push.ts';

/** Resolves to whether it went in without a conflict. */
async function bringBack(
  call: Call,
  entry: Entry,
  drops: boolean,
  flags: { restoreIndex?: boolean | undefined; quiet?: boolean | undefined },
): Promise<boolean> {
  const { stash, objects } = call.repo;
  const steps: MergeStep[] = [];
  const options = { ...call.long, restoreIndex: flags.restoreIndex, onStep: (step: MergeStep) => steps.push(step) };
  await requireMerged(call);
  let isClean = false;
  try {
    const { status } = await (drops
      ? stash.pop(indexOf(entry), options)
      : stash.apply(entry.index ?? entry.commit.id, options));
    isClean = status !== 'conflicted';
    const isEmpty = (await objects.readCommit(entry.commit.parents[0]!)).tree === entry.commit.tree;
    if (!flags.quiet && isEmpty) call.out.line('Already up to date.');
    if (!flags.quiet) printMergeEvents(call, steps.at(-1)?.events);
  } catch (error) {
    if (error instanceof GitError && error.code === 'patch-failed')
      throw failure('conflicts in index. Try without --index.');
    if (!(error instanceof GitError) || error.code !== 'local-changes' || !error.paths) throw error;
    call.err.line(
      `error: Your local changes to the following files would be overwritten by merge:\n\t${error.paths.join('\n\t')}`,
    );
  }
  if (!flags.quiet) await call.run(['status']);
  if (drops && isClean && !flags.quiet) sayDropped(call, entry);
  return isClean;
}

export function applying(drops: boolean): Command {
  return command({
    summary: drops ? 'Bring an entry back, and drop it unless there are conflicts' : 'Bring an entry back',
    usage: '[<flags>] [<entry>]',
    needs: 'work-tree',
    flags: {
      restoreIndex: toggle('--index', 'Stage again what was staged'),
      quiet: toggle('-q --quiet', 'Print nothing but errors'),
    },
    statuses: STATUSES,
    async run(call, flags, { all }) {
      const entry = await entryNamed(call, all);
      if (drops) indexOf(entry);
      let isClean = false;
      try {
        isClean = await bringBack(call, entry, drops, flags);
      } finally {
        if (drops && !isClean && !call.signal.aborted)
          call.out.line('The stash entry is kept in case you need it again.');
      }
      return Number(!isClean);
    },
  });
}

export const branch: Command = command({
  summary: 'Pop an entry on a new branch, which starts where the entry was made',
  usage: '<branch> [<entry>]',
  needs: 'work-tree',
  flags: {},
  statuses: STATUSES,
  async run(call, _, { all: [name, ...rest] }) {
    if (!name) throw failure('the branch has no name');
    const entry = await entryNamed(call, rest);
    const status = await call.run(['checkout', '-b', name, entry.commit.parents[0]!]);
    return Number(status > 0 || !(await bringBack(call, entry, entry.index !== undefined, { restoreIndex: true })));
  },
});
