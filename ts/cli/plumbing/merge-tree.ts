import type { MergeEvent } from '../../index.ts';
import { command, type Command } from '../core/command.ts';
import { failure, fatal, unsupported } from '../core/exit.ts';
import { text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { fromHere, quotePath } from '../core/paths.ts';
import { tryResolve } from '../core/revisions.ts';
import { printMergeEvents } from '../format/merge-events.ts';
import { formatMode } from '../format/tree.ts';

export const mergeTree: Command = command({
  summary: 'Merge two commits without touching the work tree, and exit with 1 if they conflict',
  usage: '[<flags>] <ours> <theirs>',
  flags: {
    writeTree: toggle('--write-tree', "Store the result and print its tree's id, as is always so"),
    nameOnly: toggle('--name-only', 'List conflicted files without their stages'),
    messages: toggle('--messages', 'Say what was merged, as is the default after a conflict'),
    quiet: toggle('--quiet', 'Print nothing'),
    base: text('--merge-base <tree>', 'Take this for what both started from'),
    unrelated: toggle('--allow-unrelated-histories', 'Merge even without a commit in common'),
  },
  async run(call, { writeTree, nameOnly, messages, quiet, base, unrelated }, { all }) {
    const { repo, out } = call;
    if (all.length === 3 && !writeTree) throw unsupported('the older form of merge-tree, with three trees,');
    expectOperands(all, 2);
    if (quiet && (messages || nameOnly)) throw fatal('--quiet cannot be combined with flags that print');
    const [ours, theirs] = all as [string, string];
    for (const typed of base ? [] : all)
      if (!(await tryResolve(call, `${typed}^{commit}`))) throw failure(`${typed} is not something we can merge`);
    const isApart = !base && !(await repo.mergeBases(ours, theirs)).length;
    if (isApart && !unrelated) throw fatal('refusing to merge unrelated histories');
    const events: MergeEvent[] = [];
    const { tree, clean, conflicts } = await repo.objects.mergeTrees(ours, theirs, {
      base: isApart ? await repo.objects.writeTree([]) : base,
      signal: call.signal,
      onStep: (step) => events.push(...step.events),
    });
    if (quiet) return Number(!clean);
    out.line(tree);
    for (const conflict of conflicts) {
      const name = quotePath(call, fromHere(call, conflict.path));
      if (nameOnly) out.line(name);
      for (const [at, side] of nameOnly ? [] : [conflict.base, conflict.ours, conflict.theirs].entries())
        if (side) out.line(`${formatMode(side.mode)} ${side.id} ${at + 1}\t${name}`);
    }
    if (messages ?? !clean) {
      out.line();
      printMergeEvents(call, events);
    }
    return Number(!clean);
  },
});
