import type { Call } from '../core/call.ts';
import { colorFlag, usesColor } from '../core/color.ts';
import { command, type Command } from '../core/command.ts';
import { misuse, unsupported } from '../core/exit.ts';
import { toggle, type FlagTable, type Values } from '../core/flags.ts';
import { abbrevFlag } from '../core/revisions.ts';
import { markOf, type Entry } from '../walk/entry.ts';
import { commitFilter } from '../walk/filters.ts';
import { WALK_FLAGS } from '../walk/flags.ts';
import { objectsOf } from '../walk/objects.ts';
import { readStart } from '../walk/tips.ts';
import { tipOrderOf, walkCommits } from '../walk/walk.ts';
import { PRETTY_FLAGS } from './flags.ts';
import { Graph } from './graph.ts';
import { createPretty, typedFormat, type Pretty } from './pretty.ts';

const FLAGS = {
  count: toggle('--count', 'Print only how many there are; with --left-right, on each side'),
  quiet: toggle('--quiet', 'Print nothing'),
  timestamp: toggle('--timestamp', "Put each commit's date before it"),
  commitHeader: toggle('--commit-header', 'Put a line with the id before a format of placeholders'),
  objects: toggle('--objects', 'List the tags, trees and files of the commits too'),
  objectNames: toggle('--object-names', 'With --objects, give their names'),
  ...WALK_FLAGS,
  ...PRETTY_FLAGS,
  abbrev: abbrevFlag,
  color: colorFlag,
} satisfies FlagTable;

function printCommit(
  call: Call,
  flags: Values<typeof FLAGS>,
  entry: Entry,
  pretty: Pretty,
  graph: Graph | undefined,
  isFormatted: boolean,
): void {
  const { id, parents, committer } = entry;
  const isOneline = pretty.format.name === 'oneline';
  const hasHeader = flags.commitHeader !== false || pretty.format.name !== '';
  const mark = markOf(entry, flags);
  graph?.advance(entry, mark);
  const words = [
    flags.timestamp && String(Number(committer.date) / 1000),
    hasHeader && isFormatted && !isOneline && 'commit',
    hasHeader && (graph ? '' : mark) + (pretty.isAbbreviated ? pretty.short.get(id)! : id),
    ...(flags.parents ? parents : []),
  ];
  call.out.write((graph?.lead() ?? '') + words.filter(Boolean).join(' ') + (isOneline ? ' ' : hasHeader ? '\n' : ''));
  const text = isFormatted ? pretty.text(entry) : '';
  if (!text && !isOneline) while (graph && !graph.isSettled) call.out.line(graph.next());
  else if (!graph) call.out.line(text);
  else
    call.out.line((isOneline ? '' : graph.next()) + graph.beside(text) + (text.endsWith('\n') ? graph.padding() : ''));
}

export const revList: Command = command({
  summary: 'List the ids of commits',
  usage: '[<flags>] <revision>... [[--] <path>...]',
  flags: FLAGS,
  async run(call, flags, operands) {
    const { count, quiet, objects, stdin } = flags;
    const start = await readStart(call, operands);
    if (!start.isGiven && !stdin) throw misuse('a revision is missing');
    const isCut =
      (flags.limit ?? flags.skip ?? flags.since ?? flags.until ?? flags.firstParent ?? commitFilter(call, flags)) !==
      undefined;
    if (objects && (start.paths.length || flags.boundary || (isCut && start.tips.some(({ isExcluded }) => isExcluded))))
      throw unsupported('--objects with paths, --boundary or a part of a range');
    const isColored = usesColor(
      call,
      'diff',
      flags.color ?? (call.config.get('color.ui') ?? 'auto').replace(/^(?!always|never).*/i, 'auto'),
    );
    const pretty = await createPretty(call, { ...flags, clearDecorations: true }, operands, {
      format: 'medium',
      isColored,
    });
    pretty.needs.delete('notes');
    const graph = flags.graph ? new Graph(call, isColored) : undefined;
    const options = { raw: pretty.needs.has('raw'), rewriteParents: flags.graph || flags.parents };
    const tipOrder = tipOrderOf(flags, start, operands);
    const isFormatted = typedFormat(flags, operands) !== undefined;
    const counts = { left: 0, right: 0, same: 0 };
    const commits: Pick<Entry, 'id' | 'tree' | 'parents'>[] = [];
    for await (const page of walkCommits(call, { flags, start, tipOrder, options, hasGraph: flags.graph })) {
      if (!count && (isFormatted || pretty.isAbbreviated)) await pretty.prepare(page);
      for (const entry of page) {
        const { id, tree, parents, side = 'right' } = entry;
        counts[entry.isCherry ? 'same' : side]++;
        if (objects) commits.push({ id, tree, parents });
        if (!count && !quiet) printCommit(call, flags, entry, pretty, graph, isFormatted);
      }
      await call.out.drain();
    }
    for await (const [id, name] of objects ? objectsOf(call, start.tips, commits) : []) {
      counts.right++;
      if (!count && !quiet) call.out.line(flags.objectNames === false ? id : `${id} ${name.split('\n', 1)[0]}`);
      await call.out.drain();
    }
    const sides = flags.leftRight ? [counts.left, counts.right] : [counts.left + counts.right];
    if (count)
      call.out.line([...sides, ...(flags.cherries && flags.cherries !== 'pick' ? [counts.same] : [])].join('\t'));
  },
});
