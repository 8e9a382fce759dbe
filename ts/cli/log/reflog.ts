import { command, group, type Command } from '../core/command.ts';
import { parseRoughDate } from '../core/dates.ts';
import { failure, fatal, unsupported } from '../core/exit.ts';
import { text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { fullNamesOf } from '../core/ref-names.ts';
import { reflogOf } from '../walk/reflog-walk.ts';
import { LOG_FLAGS } from './flags.ts';
import { printLog } from './log.ts';

const show: Command = command({
  summary: 'Show where a ref has been',
  usage: '[<flags of log>] [<ref>]',
  flags: LOG_FLAGS,
  misuseStatus: 128,
  async run(call, flags, operands) {
    const [first = ''] = operands.before;
    if (/^(delete|drop|write)$/.test(first)) throw unsupported(`reflog ${first}`);
    return printLog(call, { ...flags, walkReflogs: true }, operands, 'reflog');
  },
});

const exists: Command = command({
  summary: 'Exit with 0 if a ref has a reflog',
  usage: '<full name>',
  flags: {},
  async run(call, _, { all }) {
    expectOperands(all, 1);
    return Number(!(await reflogOf(call, all[0]!)).length);
  },
});

const list: Command = command({
  summary: 'List the refs that have a reflog',
  usage: '',
  flags: {},
  async run(call, _, { all }) {
    expectOperands(all, 0);
    for (const { name } of [{ name: 'HEAD' }, ...(await call.repo.refs.list())])
      if ((await reflogOf(call, name)).length) call.out.line(name);
  },
});

/** The latest date that there is. */
const END_OF_TIME: Date = new Date(8.64e15);

const expire: Command = command({
  summary: 'Drop old entries',
  usage: '[<flags>] (--all | <ref>...)',
  flags: {
    before: text('--expire <date>', 'Drop the entries before this date'),
    unreachableBefore: text('--expire-unreachable <date>', 'The same for those that the ref no longer leads to'),
    all: toggle('--all', 'Take every reflog'),
  },
  async run(call, flags, { all }) {
    const [before, unreachableBefore] = [flags.before, flags.unreachableBefore].map((typed) => {
      if (typed === undefined) return undefined;
      const date = /^(now|all)$/.test(typed)
        ? END_OF_TIME
        : parseRoughDate(call.env, typed.replace(/^false$/, 'never'))?.date;
      if (!date) throw fatal(`'${typed}' is not a date`);
      return date;
    });
    const refs: string[] = [];
    for (const typed of all) {
      const found = await Promise.all(fullNamesOf(typed).map((name) => reflogOf(call, name)));
      const name =
        fullNamesOf(typed).find((_, at) => found[at]!.length) ??
        (await call.repo.refs.fullName(typed).catch(() => null));
      if (!name || typed.includes('@{')) throw failure(`reflog could not be found: '${typed}'`, 255);
      refs.push(name);
    }
    if (flags.all || refs.length)
      await call.repo.expireReflogs({ refs: flags.all ? undefined : refs, before, unreachableBefore });
  },
});

export const reflog: Command = group({ subcommands: { show, list, exists, expire }, otherwise: show });
