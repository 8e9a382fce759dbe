import { command, type Command } from '../core/command.ts';
import { parseRoughDate } from '../core/dates.ts';
import { fatal } from '../core/exit.ts';
import { optional, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { withProgress } from '../core/progress.ts';

export const gc: Command = command({
  summary: 'Pack the repository, and delete what has long been unreachable',
  usage: '[<flags>]',
  flags: {
    prune: optional('--prune [<date>]', '', 'Delete the unreachable objects that are older: two weeks by default'),
    auto: toggle('--auto', 'Do nothing unless there are many loose objects or packs'),
    aggressive: toggle('--aggressive', 'Pack as usual, with a warning that it does no more'),
    quiet: toggle('-q --quiet', 'Show no progress'),
  },
  async run(call, flags, { all }) {
    expectOperands(all, 0);
    const { prune: when, auto } = flags;
    const keeps = when === false || when === 'never' || when === 'false';
    const date =
      when && !keeps ? (/^(now|all)$/.test(when) ? new Date() : parseRoughDate(call.env, when)?.date) : undefined;
    if (when && !keeps && !date) throw fatal(`--prune takes a date, not '${when}'`);
    if (flags.aggressive) call.err.line('warning: this git packs no more tightly with --aggressive');
    await withProgress(call, flags, (long) => call.repo.gc({ ...long, auto, prune: keeps ? false : date }));
  },
});
