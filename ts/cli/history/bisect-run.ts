// `bisect run`: marking each commit by the exit code of a program.

import type { Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { failure } from '../core/exit.ts';
import { tryResolve } from '../core/revisions.ts';
import { quoteWord, requireShell, runShell } from '../core/shell.ts';
import { deadEnd, nameCommit, report } from './bisect-report.ts';

const CANNOT_TEST: number = 125;
/** A shell gives these for a program that it cannot start or find. */
const NOT_STARTED: readonly number[] = [126, 127];
const FIRST_FATAL: number = 128;

function test(call: Call, line: string): Promise<number> {
  call.out.line(`running ${line}`);
  return runShell(call, line, call.absolute(call.repo.dir ?? '.'));
}

/** Tests a commit that is known to be good, and comes back. */
async function testGood(call: Call, line: string, term: string): Promise<number> {
  const { repo } = call;
  const pretended = await tryResolve(call, 'BISECT_HEAD');
  const present = pretended ?? (await repo.resolve('HEAD'));
  async function visit(id: Oid): Promise<void> {
    const note = (name: string): Promise<void> => call.git.fs.writeFile(`${repo.gitDir}/BISECT_${name}`, `${id}\n`);
    await note('EXPECTED_REV');
    await (pretended ? note('HEAD') : repo.checkout(id, { ...call.warns, detach: true }));
    await nameCommit(call, id);
  }
  const [good] = await repo.refs.list({ prefix: `refs/bisect/${term}-` });
  await visit(good!.id!);
  try {
    return await test(call, line);
  } finally {
    await visit(present);
  }
}

export const run: Command = command({
  summary: 'Let a program judge each commit: it exits with 0 for good, 125 to skip, and up to 127 for bad',
  usage: '<program> [<argument>...]',
  flags: {},
  stopsAtOperand: true,
  statuses: { 'invalid-state': 1, 'local-changes': 1 },
  async run(call, _, { all }) {
    const { repo, out, long } = call;
    if (!all.length) throw failure('git bisect run needs a program');
    requireShell(call, 'git bisect run');
    const begun = await repo.bisect.state(long);
    if (!begun || begun.status === 'waiting') throw failure('git bisect run needs a bad and a good commit first');
    const { good, bad } = begun.terms;
    const line = all.map(quoteWord).join(' ');
    for (let isTrusted = false; ;) {
      const status = await test(call, line);
      if (NOT_STARTED.includes(status) && !isTrusted) {
        const usual = await testGood(call, line, good);
        if (usual === status || usual >= FIRST_FATAL)
          throw failure(`${line} exits with ${usual} on a ${good} commit too; perhaps it cannot be run`);
        isTrusted = true;
      }
      if (status < 0 || status >= FIRST_FATAL)
        throw failure(`bisect run stops, since ${line} has exited with ${status}`, -status & 0xff || 1);
      const term = status === CANNOT_TEST ? 'skip' : status ? bad : good;
      const state = await repo.bisect.mark(term, undefined, long).catch((error: unknown) => deadEnd(call, error));
      const reported = await report(call, state);
      if (reported) throw failure('bisect run cannot go on', reported);
      if (state.status === 'testing') continue;
      return out.line(state.status === 'found' ? 'bisect found first bad commit' : 'bisect run success');
    }
  },
});
