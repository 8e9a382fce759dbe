import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal } from '../core/exit.ts';
import { lastOf, meaning, text, toggle } from '../core/flags.ts';
import { pathspecFileFlags, typedPaths } from '../core/pathspec-file.ts';
import { tryResolve } from '../core/revisions.ts';
import { isPatchMode, patchFlags } from '../patch/changes.ts';
import { restoring, sourceOf } from '../patch/modes.ts';
import { offerHunks } from '../patch/session.ts';
import { restorePaths } from './restore-paths.ts';

export const restore: Command = command({
  summary: 'Discard changes to files, or unstage them',
  usage: '[<flags>] [--] <path>...',
  needs: 'work-tree',
  flags: {
    source: text('-s --source <commit>', 'Take the files from here; by default the index, or HEAD with --staged'),
    staged: toggle('-S --staged', 'Restore the index'),
    worktree: toggle('-W --worktree', 'Restore the work tree, as is the default without --staged'),
    side: lastOf(
      meaning('-2 --ours', 'ours', 'Take our side of a conflict'),
      meaning('-3 --theirs', 'theirs', 'Take their side of a conflict'),
    ),
    merge: toggle('-m --merge', 'Bring a conflict back, also if it has been resolved'),
    conflictStyle: text('--conflict <style>', 'The same, in the style merge, diff3 or zdiff3'),
    ignoreUnmerged: toggle('--ignore-unmerged', 'Leave out files that have conflicts'),
    overlay: toggle('--overlay', 'Keep the files that the source lacks'),
    quiet: toggle('-q --quiet', 'Print nothing but errors, as is always so'),
    ...patchFlags,
    ...pathspecFileFlags,
  },
  async run(call, flags, operands) {
    const {
      staged = false,
      worktree = flags.staged === undefined,
      overlay = false,
      merge = !!flags.conflictStyle,
    } = flags;
    const asks = isPatchMode(flags);
    for (const [name, given] of Object.entries({
      '--merge': merge,
      '--overlay': overlay,
      '--ignore-unmerged': flags.ignoreUnmerged,
    }))
      excludeEachOther({ '--patch': asks, [name]: given });
    const typed = await typedPaths(call, flags, operands.all);
    if (!typed.length && !asks) throw fatal('which files are to be restored? No path is given');
    if (!staged && !worktree) throw fatal('--staged or --worktree is needed');
    excludeEachOther({ '--ours or --theirs': flags.side, '--merge': merge });
    excludeEachOther({ '--ignore-unmerged': flags.ignoreUnmerged, '--merge': merge });
    const named = flags.source ?? (staged ? 'HEAD' : undefined);
    const source = named === undefined ? undefined : await tryResolve(call, named);
    if (named !== undefined && !source) throw fatal(`could not resolve ${named}`);
    if (asks) {
      excludeEachOther({ '--ours or --theirs': flags.side, '--source or --staged': source });
      const to = !staged ? 'worktree' : worktree ? 'both' : 'index';
      return offerHunks(
        call,
        flags,
        typed,
        restoring(call, { source: named === undefined ? named : sourceOf(named, source), to }),
      );
    }
    await restorePaths(call, typed, { ...flags, source, staged, worktree, overlay, merge });
  },
});
