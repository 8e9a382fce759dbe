import type { FsckFinding } from '../../index.ts';
import { command, type Command } from '../core/command.ts';
import { unsupported } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { withProgress } from '../core/progress.ts';

/** Git's exit code has a bit for each kind of fault. */
function bitOf({ kind, path = '' }: FsckFinding): number {
  if (kind === 'corrupt') return /\.(pack|idx)$/.test(path) ? 4 : /^refs\/|packed-refs$/.test(path) ? 8 : 1;
  return kind === 'malformed' ? 1 : kind === 'missing' ? 2 : 0;
}

export const fsck: Command = command({
  summary: 'Check that every object is there and sound',
  usage: '[<flags>]',
  flags: {
    unreachable: toggle('--unreachable', 'List every object that nothing reaches'),
    dangling: toggle('--dangling', 'List the objects that nothing points to, as is the default'),
    reflogs: toggle('--reflogs', 'Count what reflogs reach, as is the default'),
    thorough: toggle('--full --strict', 'Check packs too, and strictly, as is always so'),
    progress: toggle('--progress', 'Show progress, even without a terminal'),
  },
  async run(call, flags, { all }) {
    if (all.length) throw unsupported('checking from chosen objects');
    if (flags.thorough === false) throw unsupported('a check that is not --full and --strict');
    const listed = flags.unreachable ? ['unreachable', 'dangling'] : flags.dangling === false ? [] : ['dangling'];
    const options = { unreachable: listed.length > 0, reflogs: flags.reflogs };
    const found = await withProgress(call, flags, (long) => call.repo.fsck({ ...long, ...options }));
    for (const finding of found) {
      const { kind, type, id, message } = finding;
      if (listed.includes(kind)) call.out.line(`${listed[0]} ${type} ${id}`);
      else if (kind === 'missing' && type) call.out.line(`missing ${type} ${id}`);
      else if (bitOf(finding)) call.err.line(`error: ${message}`);
    }
    return found.reduce((status, finding) => status | bitOf(finding), 0);
  },
});
