import { command, type Command } from '../core/command.ts';
import { misuse, unsupported } from '../core/exit.ts';
import { lastOf, meaning, text, toggle } from '../core/flags.ts';
import { pickingFlags, runPicks } from './picking.ts';

export const cherryPick: Command = command({
  summary: 'Make the changes of commits again',
  usage: '[<flags>] <commit>...\n(--continue | --skip | --abort | --quit)',
  needs: 'work-tree',
  flags: {
    recordOrigin: toggle('-x', 'Say in the message which commit was picked'),
    allowEmpty: toggle('--allow-empty', 'Keep a commit that changes nothing'),
    empty: lastOf(
      text('--empty <what>', 'If a change is there already: stop, drop or keep'),
      meaning('--keep-redundant-commits', 'keep', 'The same as --empty=keep'),
    ),
    ...pickingFlags,
  },
  async run(call, flags, operands) {
    const { recordOrigin, allowEmpty, empty = 'stop' } = flags;
    if (!/^(stop|drop|keep)$/.test(empty)) throw misuse(`--empty takes stop, drop or keep, not '${empty}'`);
    const own = { recordOrigin, allowEmpty: empty === 'keep' || allowEmpty, stopIfEmpty: empty === 'stop' };
    if (allowEmpty && empty === 'drop') throw unsupported('--allow-empty with --empty=drop');
    return runPicks(call, 'cherry-pick', flags, operands, own);
  },
});
