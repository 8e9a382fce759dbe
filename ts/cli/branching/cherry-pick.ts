import { command, type Command } from '../core/command.ts';
import { excludeEachOther, misuse, unsupported } from '../core/exit.ts';
import { lastOf, meaning, text, toggle } from '../core/flags.ts';
import { pickingFlags, runPicks } from './picking.ts';

export const cherryPick: Command = command({
  summary: 'Make the changes of commits again',
  usage: '[<flags>] <commit>...\n(--continue | --skip | --abort | --quit)',
  needs: 'work-tree',
  flags: {
    recordOrigin: toggle('-x', 'Say in the message which commit was picked'),
    fastForward: toggle('--ff', 'Move on to a commit whose parent is HEAD, and make no new one'),
    allowEmpty: toggle('--allow-empty', 'Keep a commit that changes nothing'),
    empty: lastOf(
      text('--empty <what>', 'If a change is there already: stop, drop or keep'),
      meaning('--keep-redundant-commits', 'keep', 'The same as --empty=keep'),
    ),
    ...pickingFlags,
  },
  async run(call, flags, operands) {
    const { recordOrigin, fastForward, allowEmpty, empty = 'stop' } = flags;
    if (!/^(stop|drop|keep)$/.test(empty)) throw misuse(`--empty takes stop, drop or keep, not '${empty}'`);
    const rewriting = { '-x': recordOrigin, '-s': flags.signoff, '-n': flags.noCommit, '-e': flags.edit };
    if (fastForward) excludeEachOther({ '--ff': true, ...rewriting });
    const own = {
      recordOrigin,
      fastForward,
      allowEmpty: empty === 'keep' || allowEmpty,
      stopIfEmpty: empty === 'stop',
    };
    if (allowEmpty && empty === 'drop') throw unsupported('--allow-empty with --empty=drop');
    return runPicks(call, 'cherry-pick', flags, operands, own);
  },
});
