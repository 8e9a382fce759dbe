import type { BisectState, Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { failure, fatal, misuse, unsupported } from '../core/exit.ts';
import { text, toggle, type Flag } from '../core/flags.ts';
import { pathspecs } from '../core/paths.ts';
import { splitRange, tryResolve } from '../core/revisions.ts';
import { subjectOf } from '../format/message.ts';

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

function readLog(call: Call): Promise<string> {
  return call.readText(`${call.repo.gitDir}/BISECT_LOG`);
}

/** Git lists first those that would have halved the rest best. */
function fromMiddle(suspects: readonly Oid[]): Oid[] {
  const merit = new Map(suspects.map((id, at) => [id, Math.min(at, suspects.length - at)]));
  return suspects.toSorted((a, b) => merit.get(b)! - merit.get(a)! || (a < b ? -1 : 1));
}

/** Resolves to the exit code. */
async function report(call: Call, { status, id, suspects, remaining, steps, terms }: BisectState): Promise<number> {
  const { repo, out } = call;
  if (status === 'waiting') {
    // The log has just been given the same line.
    out.line((await readLog(call)).trimEnd().split('\n# ').at(-1));
  } else if (status === 'only-skipped') {
    const bad = await repo.resolve(`refs/bisect/${terms.bad}`);
    out.line(`There are only 'skip'ped commits left to test.\nThe first ${terms.bad} commit could be any of:`);
    for (const each of [...fromMiddle(suspects).filter((suspect) => suspect !== bad), bad]) out.line(each);
    out.line('We cannot bisect more!');
    return 2;
  } else if (status === 'found') {
    out.line(`${id} is the first ${terms.bad} commit`);
    return call.run(['show', '--stat', '--summary', '--no-abbrev-commit', '--diff-merges=first-parent', id!, '--']);
  } else {
    const left = `${count(remaining, 'revision')} left to test after this (roughly ${count(steps, 'step')})`;
    out.line(`Bisecting: ${status === 'merge-base' ? 'a merge base must be tested' : left}`);
    out.line(`[${id}] ${subjectOf((await repo.objects.readCommit(id!)).message)}`);
  }
  return 0;
}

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
  const quoted = words.map((word) => ` '${word.replace(/['!]/g, "'\\$&'")}'`).join('');
  const log = (await readLog(call)).replace(/^git bisect start.*/m, () => `git bisect start${quoted}`);
  await call.git.fs.writeFile(`${call.repo.gitDir}/BISECT_LOG`, log);
}

export const bisect: Command = command({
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
    if (/^(run|replay|visualize|view|next|help)$/.test(verb)) throw unsupported(`git bisect ${verb}`);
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
      const state = await repo.bisect.start({
        ...long,
        ...options,
        bad: revs[0],
        good: revs.slice(1),
        terms,
        firstParent,
        checkout,
      });
      if (!call.prefix) await logAsTyped(call, line.slice(1));
      return report(call, state);
    }
    if (verb === 'reset') {
      if (words.length > 1) throw failure('git bisect reset takes one commit at most');
      return repo.bisect.reset(words[0], long);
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
    if (![terms.bad, terms.good, 'skip', ...(terms.bad === 'bad' ? ['new', 'old'] : [])].includes(verb))
      throw misuse(`'${verb}' is no command of bisect, whose terms are now ${terms.bad} and ${terms.good}`);
    const revs = verb === 'skip' ? await expandRanges(call, words) : words;
    return report(call, await repo.bisect.mark(verb, revs.length ? revs : undefined, long));
  },
});
