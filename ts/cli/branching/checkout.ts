import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, unsupported } from '../core/exit.ts';
import { lastOf, meaning, text, toggle } from '../core/flags.ts';
import type { Operands } from '../core/parse.ts';
import { pathspecFileFlags, typedPaths } from '../core/pathspec-file.ts';
import { isPatchMode, patchFlags } from '../patch/changes.ts';
import { restoring, sourceOf } from '../patch/modes.ts';
import { offerHunks } from '../patch/session.ts';
import { readStateFile } from '../status/under-way.ts';
import { branchOffMerge, findTarget, switchingFlags, switchTo, type SwitchFlags, type Target } from './switching.ts';

/** The first operand is a revision if it can be one. */
async function split(
  call: Call,
  flags: SwitchFlags,
  { before, after, all }: Operands,
): Promise<[Target | undefined, string[]]> {
  const [first] = before;
  if (first === undefined) return [undefined, all];
  if (after && before.length > 1) throw fatal(`only one reference expected, ${before.length} given.`);
  const target = await findTarget(call, first, flags, all.length === 1);
  if (!target && after) throw fatal(`invalid reference: ${first}`);
  if (target && !after && (target.guessed || all.length > 1) && (await call.git.fs.exists(call.absolute(first))))
    throw fatal(`'${first}' is both a revision and a file; put -- before paths, or after a revision`);
  return [target, target ? all.slice(1) : all];
}

export const checkout: Command = command({
  summary: 'Go to a branch or a commit, or restore files',
  usage: '[<flags>] <branch>\n[<flags>] (-b | -B) <name> [<start>]\n[<flags>] [<tree>] [--] <path>...',
  needs: 'work-tree',
  flags: {
    create: text('-b <name>', 'Create this branch and go to it'),
    reset: text('-B <name>', 'The same, moving the branch if it exists'),
    force: toggle('-f --force', 'Throw away local changes; with paths, pass over conflicts'),
    ...switchingFlags,
    side: lastOf(
      meaning('-2 --ours', '--ours', 'Take our side of conflicted files'),
      meaning('-3 --theirs', '--theirs', 'Take their side of conflicted files'),
    ),
    merge: toggle('-m --merge', 'Merge local changes that are in the way; with paths, bring their conflicts back'),
    conflict: text('--conflict <style>', 'The same, in the style merge, diff3 or zdiff3'),
    overlay: toggle('--overlay', 'Keep the files that the tree lacks, as is the default'),
    ...patchFlags,
    ...pathspecFileFlags,
  },
  async run(call, flags, operands) {
    const { side, merge, force, overlay, orphan, detach } = flags;
    const asks = isPatchMode(flags);
    const [target, typed] = await split(call, asks ? { ...flags, guess: false } : flags, operands);
    const paths = await typedPaths(call, flags, typed);
    const created = flags.create ?? flags.reset ?? orphan;
    if (asks) {
      const others = { '--merge': merge || flags.conflict, '--force': force, '--overlay': overlay, '--detach': detach };
      for (const [name, given] of Object.entries({ ...others, '--track': flags.track, 'a new branch': created }))
        excludeEachOther({ '--patch': asks, [name]: given });
      excludeEachOther({ '--ours or --theirs': side, 'a commit': target });
      const source = target && sourceOf(operands.before[0]!, target.id);
      return offerHunks(call, flags, paths, restoring(call, { source, to: source ? 'both' : 'worktree' }));
    }
    if (!paths.length) {
      if (side || overlay !== undefined) throw fatal(`${side ?? '--overlay'} needs the paths to check out`);
      // Only a plain -b leaves the work tree unread, and its local changes unlisted.
      const isPlain = flags.create !== undefined && operands.words.length === 2 && operands.words[0] === '-b';
      const isMerging = (await readStateFile(call, 'MERGE_HEAD')) !== null;
      if (isMerging && !force && !isPlain && !(await call.repo.conflicts()).length)
        throw unsupported('giving up a merge without --force or git merge --abort');
      if (isMerging && isPlain) return branchOffMerge(call, flags);
      const staysAtHead = !isPlain && !!(await call.repo.head()).id;
      return switchTo(call, target ?? (staysAtHead ? await findTarget(call, 'HEAD', flags, false) : undefined), flags);
    }
    if (created !== undefined || detach || flags.track !== undefined)
      throw fatal(`'${paths[0]}' is not a commit, and paths cannot be checked out while changing branches`);
    return call.run([
      'restore',
      overlay === false ? '--no-overlay' : '--overlay',
      ...(target ? [`--source=${target.id}`, '--staged', '--worktree'] : []),
      ...[
        side,
        merge !== undefined && (merge ? '--merge' : '--no-merge'),
        force && '--ignore-unmerged',
        flags.quiet && '--quiet',
      ].flatMap((word) => word || []),
      ...(flags.conflict ? [`--conflict=${flags.conflict}`] : []),
      '--',
      ...paths,
    ]);
  },
});
