import { command, group, type Command } from '../core/command.ts';
import { unsupported } from '../core/exit.ts';
import { expectOperands } from '../core/parse.ts';
import { LOG_FLAGS } from './flags.ts';
import { printLog } from './log.ts';
import { reflogOf } from './reflog-walk.ts';

const show: Command = command({
  summary: 'Show where a ref has been',
  usage: '[<flags of log>] [<ref>]',
  flags: LOG_FLAGS,
  misuseStatus: 128,
  async run(call, flags, operands) {
    const [first = ''] = operands.before;
    if (/^(expire|delete|drop|write)$/.test(first)) throw unsupported(`reflog ${first}`);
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

export const reflog: Command = group({ subcommands: { show, list, exists }, otherwise: show });
