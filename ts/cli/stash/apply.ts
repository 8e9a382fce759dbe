// Bringing an entry of the stash back.

import { GitError, type ChangedFile, type Oid } from '../../index.ts';
import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { failure } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { entryNamed, indexOf, sayDropped, type Entry } from './entry.ts';
import { requireMerged } from './push.ts';

/** What git says while it merges the entry into the tree `ours`. */
async function mergeLines({ repo }: Call, { commit }: Entry, ours: Oid): Promise<string[]> {
  const changesTo = (to: Oid): Promise<ChangedFile[]> => repo.changes({ from: commit.parents[0]!, to, renames: true });
  const stashed = await changesTo(commit.id);
  if (!stashed.length) return ['Already up to date.'];
  const own = new Map((await changesTo(ours)).map((file) => [file.oldPath ?? file.path, file]));
  const lines: [path: string, text: string][] = [];
  for (const { path, oldPath, oldId, newId, newMode } of stashed) {
    const other = own.get(oldPath ?? path);
    const name = other?.oldPath ? other.path : path;
    const areFiles = [newMode, other?.newMode].every((mode) => mode && mode >> 12 === 0o10);
    if (areFiles && new Set([oldId, newId, other!.newId]).size === 3) lines.push([name, `Auto-merging ${name}`]);
  }
  for (const { path, base, ours: mine, theirs } of await repo.conflicts()) {
    const [gone, kept] = mine ? ['Stashed changes', 'Updated upstream'] : ['Updated upstream', 'Stashed changes'];
    lines.push([
      path,
      mine && theirs
        ? `CONFLICT (${base ? 'content' : 'add/add'}): Merge conflict in ${path}`
        : `CONFLICT (modify/delete): ${path} deleted in ${gone} and modified in ${kept}.  Version ${kept} of ${path} left in tree.`,
    ]);
  }
  return lines.sort(([a], [b]) => compareNames(a, b)).map(([, line]) => line);
}

/** Resolves to whether it went in without a conflict. */
async function bringBack(
  call: Call,
  entry: Entry,
  drops: boolean,
  flags: { restoreIndex?: boolean | undefined; quiet?: boolean | undefined },
): Promise<boolean> {
  const { stash, index } = call.repo;
  const options = { ...call.long, restoreIndex: flags.restoreIndex };
  await requireMerged(call);
  const ours = await index.writeTree();
  let isClean = false;
  try {
    const { status } = await (drops
      ? stash.pop(indexOf(entry), options)
      : stash.apply(entry.index ?? entry.commit.id, options));
    isClean = status !== 'conflicted';
    for (const line of flags.quiet ? [] : await mergeLines(call, entry, ours)) call.out.line(line);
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
  statuses: { 'local-changes': 1 },
  async run(call, _, { all: [name, ...rest] }) {
    if (!name) throw failure('the branch has no name');
    const entry = await entryNamed(call, rest);
    const status = await call.run(['checkout', '-b', name, entry.commit.parents[0]!]);
    return status || Number(!(await bringBack(call, entry, entry.index !== undefined, { restoreIndex: true })));
  },
});
