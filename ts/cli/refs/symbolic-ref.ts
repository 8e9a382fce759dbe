import { command, type Command } from '../core/command.ts';
import { Exit, fatal, unsupported } from '../core/exit.ts';
import { text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { shortRefName } from '../core/ref-names.ts';
import { Facts } from './listed.ts';
import { readRef } from './new-branch.ts';
import { checkWritable } from './update-ref.ts';

export const symbolicRef: Command = command({
  summary: 'Read, set or delete a ref that points to another',
  usage: '[-q] [--short] <name>\n[-m <reason>] <name> <ref>\n-d <name>',
  statuses: { locked: 1, 'already-exists': 1 },
  flags: {
    quiet: toggle('-q --quiet', 'If it is no symbolic ref, only exit with 1'),
    short: toggle('--short', 'Print main for refs/heads/main'),
    recurse: toggle('--recurse', 'Follow a chain of symbolic refs to its end, as is the default'),
    deletes: toggle('-d --delete', 'Delete the symbolic ref'),
    message: text('-m <reason>', 'The message for the reflog'),
  },
  async run(call, { quiet, short, recurse = true, deletes, message }, { all }) {
    expectOperands(all, 1, deletes ? 1 : 2);
    if (message === '') throw fatal('the message for the reflog is empty');
    const [name = '', wanted] = all;
    if (wanted !== undefined) {
      if (name === 'HEAD' && !wanted.startsWith('refs/')) throw fatal('refusing to point HEAD outside of refs/');
      if (!wanted.startsWith('refs/') || wanted === name)
        throw unsupported('pointing a ref to itself or outside of refs/');
      return call.repo.refs.update(checkWritable(name), { target: wanted }, { message });
    }
    let target = (await readRef(call, /^[A-Z_]+$/.test(name) ? checkWritable(name) : name))?.target;
    if (!target) throw quiet && !deletes ? new Exit(1) : fatal(`ref ${name} is not a symbolic ref`);
    if (deletes) return call.repo.refs.delete(name);
    for (let next: string | null | undefined = target; recurse && next; next = (await readRef(call, next))?.target)
      target = next;
    call.out.line(short ? shortRefName(target, await new Facts(call, []).names(), false) : target);
  },
});
