import { command, type Command } from '../core/command.ts';
import { fatal, misuse } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { abbrevFlag, shortener, tryResolve } from '../core/revisions.ts';
import { subjectOf } from '../format/message.ts';
import { findCherries } from '../walk/cherries.ts';
import { collect } from '../walk/walk.ts';

export const cherry: Command = command({
  summary: 'List the commits that an upstream lacks, with - if it has the same change and + if not',
  usage: '[<flags>] [<upstream> [<head> [<limit>]]]',
  flags: { verbose: toggle('-v --verbose', "Show each one's subject"), abbrev: abbrevFlag },
  async run(call, { verbose, abbrev = false }, { all }) {
    expectOperands(all, 0, 3);
    const ids: string[] = [];
    for (const typed of [all[0] ?? '@{upstream}', all[1] ?? 'HEAD', ...all.slice(2)]) {
      const id = await tryResolve(call, `${typed}^{commit}`);
      if (!id) throw all.length ? fatal(`unknown commit ${typed}`) : misuse('the branch has no upstream; name one');
      ids.push(id);
    }
    const [upstream, head, ...limit] = ids as [string, string];
    const { repo, long } = call;
    const both = await collect(repo.log({ ...long, from: `${upstream}...${head}`, leftRight: true }));
    const same = await findCherries(call, both, {});
    const own = await collect(
      repo.log({ ...long, from: head, exclude: [upstream, ...limit], merges: false, reverse: true }),
    );
    const shown = await (await shortener(call, abbrev))(own.map(({ id }) => id));
    for (const [at, { id, message }] of own.entries())
      call.out.line(`${same.has(id) ? '-' : '+'} ${shown[at]}${verbose ? ` ${subjectOf(message)}` : ''}`);
  },
});
