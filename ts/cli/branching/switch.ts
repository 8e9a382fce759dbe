import { command, type Command } from '../core/command.ts';
import { fatal } from '../core/exit.ts';
import { text, toggle } from '../core/flags.ts';
import { findTarget, switchingFlags, switchTo } from './switching.ts';

export const switchCommand: Command = command({
  summary: 'Go to another branch',
  usage: '[<flags>] <branch>\n[<flags>] (-c | -C) <name> [<start>]\n[<flags>] --detach [<commit>]',
  needs: 'work-tree',
  flags: {
    create: text('-c --create <name>', 'Create this branch and go to it'),
    reset: text('-C --force-create <name>', 'The same, moving the branch if it exists'),
    force: toggle('-f --discard-changes --force', 'Throw away local changes'),
    merge: toggle('-m --merge', 'Merge local changes that are in the way into the new files'),
    conflict: text('--conflict <style>', 'The same, in the style merge, diff3 or zdiff3'),
    ...switchingFlags,
  },
  async run(call, flags, { all: [typed, extra] }) {
    if (extra !== undefined) throw fatal('only one reference expected');
    const target = typed === undefined ? undefined : await findTarget(call, typed, flags);
    if (typed !== undefined && !target) throw fatal(`invalid reference: ${typed}`);
    if (flags.orphan !== undefined && target) throw fatal('--orphan takes no starting point');
    const isPlain = (flags.create ?? flags.reset ?? flags.orphan ?? flags.track) === undefined && !flags.detach;
    if (isPlain && !target) throw fatal('missing branch or commit argument');
    if (isPlain && !target?.isBranch && !target?.guessed)
      throw fatal(`a branch is expected, and '${typed}' is none; --detach goes to a commit`);
    const state = await call.repo.state();
    if (state && !state.interrupted)
      throw fatal(
        `cannot switch branch during a ${state.operation}; finish it, or run 'git ${state.operation} --quit'`,
      );
    await switchTo(call, target, flags);
  },
});
