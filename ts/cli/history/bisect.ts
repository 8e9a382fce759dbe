import type { BisectState } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, group, type Command } from '../core/command.ts';
import { failure, fatal, misuse, unsupported } from '../core/exit.ts';
import { text, toggle, type Flag } from '../core/flags.ts';
import { pathspecs } from '../core/paths.ts';
import { splitRange, tryResolve } from '../core/revisions.ts';
import { quoteWord } from '../core/shell.ts';
import { upstreamLines } from '../format/upstream.ts';
import { deadEnd, readLog, report } from './bisect-report.ts';
import { run } from './bisect-run.ts';

async function currentState(call: Call): Promise<BisectState> {
  const state = await call.repo.bisect.state(call.long);
  if (!state) throw failure('no bisection is under way; begin with git bisect start');
  return state;
}

async function expandRanges({ repo, long }: Call, words: readonly string[]): Promise<string[]> {
  const revs: string[] = [];
  for (const word of words) {
    if (!splitRange(word)) revs.push(word);
    else for await (const { id } of repo.log({ ...long, from: word })) revs.push(id);
  }
  return revs;
}

/** For `bisect terms` it takes no value. */
function termFlag(names: string, usual: string): Flag<string | undefined> {
  const flag = text(`${names} <word>`, `Say this word in place of ${usual}; with terms, print that word`);
  return { ...flag, spellings: flag.spellings.map((spelling) => ({ ...spelling, ifLast: '' })) };
}

/** The library logs a line that means the same, and git the one that was typed. */
async function logAsTyped(call: Call, words: readonly string[]): Promise<void> {
  const quoted = words.map((word) => ` ${quoteWord(word)}`).join('');
  const log = (await readLog(call)).replace(/^git bisect start.*/m, () => `git bisect start${quoted}`);
  await call.git.fs.writeFile(`${call.repo.gitDir}/BISECT_LOG`, log);
}

/** Says what the checkout that ends it would. */
async function reset(call: Call, rev: string | undefined): Promise<void> {
  const { repo, git } = call;
  const has = (name: string): Promise<boolean> => git.fs.exists(`${repo.gitDir}/BISECT_${name}`);
  const checksOut = (rev !== undefined || (await has('START'))) && !(await has('HEAD'));
  await repo.bisect.reset(rev, call.long);
  if (!checksOut) return;
  await call.run(['diff-index', '--name-status', 'HEAD', '--']);
  const { branch } = await repo.head();
  for (const line of branch === null ? [] : await upstreamLines(call, branch)) call.out.line(line);
}

const byHand: Command = command({
  summary: 'Find the commit that brought something in, by halving the history',
  usage: `start [<flags>] [<bad> [<good>...]] [--] [<path>...]
(bad | new | good | old | skip | <term>) [<commit>...]
reset [<commit>]
(log | terms)`,
  flags: {
    noCheckout: toggle('--no-checkout', 'Leave the work tree alone, and move BISECT_HEAD'),
    firstParent: toggle('--first-parent', 'Test no commits of the branches that were merged'),
    bad: termFlag('--term-new --term-bad', 'bad'),
    good: termFlag('--term-old --term-good', 'good'),
  },
  statuses: { 'invalid-state': 1, 'invalid-argument': 1, 'not-found': 1, 'local-changes': 1, 'unborn-branch': 1 },
  async run(call, { noCheckout, firstParent, bad, good }, { before: [verb, ...words], after, inOrder, words: line }) {
    const { repo, out, long } = call;
    if (verb === undefined) throw misuse('say what to do');
    if (/^(replay|visualize|view|next|help)$/.test(verb)) throw unsupported(`git bisect ${verb}`);
    if (verb === 'terms' && (words.length || bad || good)) throw failure('git bisect terms takes one flag at most');
    if (verb !== 'start' && verb !== 'terms' && inOrder.some(({ key }) => key))
      throw misuse('only git bisect start takes flags');
    if (verb === 'start') {
      const revs: string[] = [];
      while (words.length && (after || (await tryResolve(call, `${words[0]}^{commit}`)))) revs.push(words.shift()!);
      for (const rev of after ? revs : [])
        if (!(await tryResolve(call, `${rev}^{commit}`)))
          throw fatal(`'${rev}' does not appear to be a valid revision`);
      const paths = after ?? words;
      // Git keeps them as they were typed, and takes them from the root.
      const options = paths.length ? { ...pathspecs(call, paths), ...(!call.prefix && { paths }) } : {};
      const terms = (bad ?? good) !== undefined ? { bad: bad ?? 'bad', good: good ?? 'good' } : undefined;
      const checkout = noCheckout ? false : undefined;
      const state = await repo.bisect
        .start({
          ...long,
          ...options,
          bad: revs[0],
          good: revs.slice(1),
          terms,
          firstParent,
          checkout,
        })
        .catch((error: unknown) => deadEnd(call, error));
      if (!call.prefix) await logAsTyped(call, line.slice(1));
      return report(call, state);
    }
    if (verb === 'reset') {
      if (words.length > 1) throw failure('git bisect reset takes one commit at most');
      return reset(call, words[0]);
    }
    const { terms } = await currentState(call);
    if (verb === 'terms' && (bad ?? good) !== undefined) return out.line(bad === undefined ? terms.good : terms.bad);
    if (verb === 'log' || verb === 'terms') {
      return out.write(
        verb === 'log'
          ? await readLog(call)
          : `Your current terms are ${terms.good} for the old state\nand ${terms.bad} for the new state.\n`,
      );
    }
    const isOpen = !(await call.git.fs.exists(`${repo.gitDir}/BISECT_TERMS`));
    if (![terms.bad, terms.good, 'skip', ...(isOpen ? ['new', 'old'] : [])].includes(verb))
      throw misuse(`'${verb}' is no command of bisect, whose terms are now ${terms.bad} and ${terms.good}`);
    const revs = verb === 'skip' ? await expandRanges(call, words) : words;
    const marking = repo.bisect.mark(verb, revs.length ? revs : undefined, long);
    return report(call, await marking.catch((error: unknown) => deadEnd(call, error)));
  },
});

export const bisect: Command = group({ otherwise: byHand, subcommands: { run } });
