import { command, type Command } from '../core/command.ts';
import { unsupported } from '../core/exit.ts';
import { pickingFlags, runPicks } from './picking.ts';

export const revert: Command = command({
  summary: 'Make commits that undo others',
  usage: '[<flags>] <commit>...\n(--continue | --skip | --abort | --quit)',
  needs: 'work-tree',
  flags: pickingFlags,
  async run(call, flags, operands) {
    if (!flags.action && call.config.boolean('revert.reference')) throw unsupported('the setting revert.reference');
    return runPicks(call, 'revert', flags, operands, { stopIfEmpty: true });
  },
});
