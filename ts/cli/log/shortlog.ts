import type { Identity } from '../../index.ts';
import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { misuse, unsupported } from '../core/exit.ts';
import { list, optional, toggle, type FlagTable, type Values } from '../core/flags.ts';
import type { Operands } from '../core/parse.ts';
import { abbrevFlag } from '../core/revisions.ts';
import { subjectOf } from '../format/message.ts';
import { trailersOf, unfold } from '../format/trailers.ts';
import { nameAndAddress, People, type Entry } from '../walk/entry.ts';
import { WALK_FLAGS } from '../walk/flags.ts';
import { startOrHead } from '../walk/tips.ts';
import { tipOrderOf, walkCommits } from '../walk/walk.ts';
import { PRETTY_FLAGS } from './flags.ts';
import { createPretty } from './pretty.ts';
import { wrap } from './wrap.ts';

const FLAGS = {
  ...WALK_FLAGS,
  limit: {
    ...WALK_FLAGS.limit,
    spellings: WALK_FLAGS.limit.spellings.map((each) => ({ ...each, names: each.names.slice(-1) })),
  },
  committer: { absent: WALK_FLAGS.committer.absent, spellings: [] },
  numbered: toggle('-n --numbered', 'Sort by the number of commits'),
  summary: toggle('-s --summary', 'Show only the numbers'),
  email: toggle('-e --email', 'Show addresses'),
  byCommitter: toggle('-c --committer', 'Group by committer'),
  groups: list('--group <kind>', 'Group by author, committer or trailer:<key>'),
  wrapping: optional('-w [<width>[,<first-indent>[,<indent>]]]', '', 'Wrap the subjects'),
  format: PRETTY_FLAGS.format,
  date: PRETTY_FLAGS.date,
  abbrev: abbrevFlag,
} satisfies FlagTable;

/** A commit's line, and whom it is listed under. A trailer's value need not be a person. */
type Credit = [under: (Identity | string)[], line: string];

function asPerson(text: string): Identity | string {
  const [, name, email] = /^([^<]*?)\s*<([^>]*)>/.exec(text) ?? [];
  return email === undefined ? text : { name: name!, email };
}

function creditedFor(entry: Entry, group: string): Credit[0] {
  if (group === 'author' || group === 'committer') return [entry[group]];
  const trailers = trailersOf(entry.message).filter(({ key }) => `trailer:${key?.toLowerCase()}` === group);
  return trailers.map(({ value }) => asPerson(unfold(value)));
}

async function* fromHistory(
  call: Call,
  flags: Values<typeof FLAGS>,
  operands: Operands,
  groups: string[],
): AsyncGenerator<Credit> {
  const start = await startOrHead(call, operands);
  const pretty = await createPretty(call, flags, operands, { format: '%s', isColored: false });
  for await (const page of walkCommits(call, {
    flags,
    start,
    tipOrder: tipOrderOf(flags, start, operands),
    options: {},
  })) {
    await pretty.prepare(page);
    for (const entry of page) {
      const line = pretty.format.name ? subjectOf(entry.message) : pretty.text(entry);
      yield [groups.flatMap((group) => creditedFor(entry, group)), line || '<none>'];
    }
  }
}

/** Reads what `git log` printed. */
async function* fromInput(call: Call, groups: string[]): AsyncGenerator<Credit> {
  if (groups.length > 1 || groups[0]!.includes(':')) throw unsupported('--group with a log on standard input');
  const label = groups[0] === 'author' ? 'Author:|author' : 'Commit:|committer';
  const commits = new RegExp(`^(?:${label}) (.*)\n(?:.+\n)*\n*(.*)`, 'gm');
  for (const [, who, line] of (await call.readText('-')).matchAll(commits))
    if (who!.includes('>')) yield [[asPerson(who!)], line!];
}

export const shortlog: Command = command({
  summary: "List commits' subjects by author",
  usage: '[<flags>] [<revision>...] [[--] <path>...]',
  needs: 'nothing',
  flags: FLAGS,
  async run(call, flags, operands) {
    const groups = [...flags.groups.map((each) => each.toLowerCase()), ...(flags.byCommitter ? ['committer'] : [])];
    const unknown = groups.find((each) => !/^(author$|committer$|trailer:)/.test(each));
    if (unknown) throw unsupported(`--group=${unknown}`);
    if (!groups.length) groups.push('author');
    if (!/^\d*(,\d*){0,2}$/.test(flags.wrapping || '')) throw misuse('-w takes up to three numbers');
    const [width, firstIndent, indent] = [76, 6, 9].map((usual, at) =>
      Number((flags.wrapping || '').split(',')[at] || usual),
    );
    const namesCommits = operands.inOrder.some(
      ({ key }) => key === null || /^(all|heads|tags|remotes|glob)$/.test(key),
    );
    const readsInput = !namesCommits && call.stdin !== undefined && !call.terminal.stdin;

    const people = new People(call);
    const lines = new Map<string, string[]>();
    for await (const [under, line] of readsInput
      ? fromInput(call, groups)
      : fromHistory(call, flags, operands, groups)) {
      await people.learn(under.filter((each) => typeof each !== 'string'));
      const names = under.map((each) =>
        typeof each === 'string'
          ? each
          : flags.email
            ? nameAndAddress(people.corrected(each))
            : people.corrected(each).name,
      );
      const subject = subjectOf(line.replace(/^\s*(\[PATCH[^\]\n]*\])?[ \t]*/, ''));
      for (const name of new Set(names)) if (!lines.get(name)?.push(subject)) lines.set(name, [subject]);
    }

    const sorted = [...lines].sort(
      ([a, as], [b, bs]) => (flags.numbered && bs.length - as.length) || compareNames(a, b),
    );
    for (const [name, subjects] of sorted) {
      call.out.line(
        flags.summary ? `${String(subjects.length).padStart(6)}\t${name}` : `${name} (${subjects.length}):`,
      );
      if (flags.summary) continue;
      for (const subject of subjects.reverse())
        call.out.line(flags.wrapping === undefined ? `      ${subject}` : wrap(subject, width!, firstIndent!, indent!));
      call.out.line();
      await call.out.drain();
    }
  },
});
