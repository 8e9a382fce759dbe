// `git branch` when it lists.

import type { Call } from '../core/call.ts';
import { palette, usesColor } from '../core/color.ts';
import { fatal } from '../core/exit.ts';
import { subjectOf } from '../format/message.ts';
import { spaces, widthOf } from '../format/width.ts';
import { detachedTitle, placeIn } from '../status/under-way.ts';
import { columnLayout } from '../format/columns.ts';
import { parseField, textOf } from './fields.ts';
import type { ListedRef } from './listed.ts';
import { byShortName, chooseRefs, printRefs, type ListingFlags } from './listing.ts';
import { parseRefFormat, type RefFormat } from './ref-format.ts';

interface Flags extends ListingFlags {
  which: 'remotes' | 'all' | undefined;
  verbose: number;
  abbrev: string | false | undefined;
  column: string | false | undefined;
}

async function detachedHead(call: Call): Promise<ListedRef | undefined> {
  const head = await call.repo.head();
  if (head.branch !== null || !head.id) return undefined;
  const { rebase } = (await call.repo.state()) ?? {};
  const [words, place] = await detachedTitle(call, { head });
  const bisected = await placeIn(call, 'BISECT_START');
  let text = place ? words + place : 'no branch';
  if (rebase) text = `no branch, rebasing ${rebase.branch ?? `detached HEAD ${place}`}`;
  else if (bisected) text = `no branch, bisect started on ${bisected}`;
  return { name: 'HEAD', id: head.id, target: null, description: `(${text})` };
}

async function usualFormat(
  call: Call,
  flags: Flags,
  refs: readonly ListedRef[],
  hasColor: boolean,
): Promise<RefFormat> {
  const { verbose, which, abbrev } = flags;
  const slots = { current: 'green', local: 'normal', remote: 'red', worktree: 'cyan', upstream: 'blue' };
  const colors = palette(call, 'branch', hasColor, slots);
  const nameOf = ({ name, description }: ListedRef): string =>
    description ?? name.replace(which === 'all' ? /^refs\/(heads\/)?/ : /^refs\/\w+\//, '');
  const width = refs.reduce((widest, ref) => Math.max(widest, widthOf(nameOf(ref))), 0);
  const fields = await Promise.all(
    ['HEAD', 'upstream:short', 'upstream:track,nobracket'].map((typed) => parseField(call, typed)),
  );
  return async (ref, facts) => {
    const field = async (at: number): Promise<string> => textOf(await fields[at]!(ref, facts));
    const isRemote = ref.name.startsWith('refs/remotes/');
    const isCurrent = (await field(0)) === '*';
    const elsewhere = isCurrent ? undefined : await facts.workTree(ref.name);
    const color = colors[isRemote ? 'remote' : isCurrent ? 'current' : elsewhere ? 'worktree' : 'local'];
    const name = nameOf(ref) + spaces(verbose ? width - widthOf(nameOf(ref)) : 0);
    const start = `${isCurrent ? '*' : elsewhere ? '+' : ' '} ${color}${name}${colors.reset}`;
    if (ref.target && (isRemote || !verbose)) return `${start} -> ${await facts.shortName(ref.target)}`;
    if (!verbose) return start;
    const upstream = verbose > 1 && (await field(1));
    const remarks = [upstream && colors.upstream + upstream + colors.reset, await field(2)].filter(Boolean);
    return [
      start,
      abbrev === false ? ref.id : await facts.shortId(ref.id, abbrev),
      ...(verbose > 1 && elsewhere ? [`(${colors.worktree}${elsewhere}${colors.reset})`] : []),
      ...(remarks.length ? [`[${remarks.join(': ')}]`] : []),
      subjectOf((await facts.text(ref.id)).message),
    ].join(' ');
  };
}

export async function listBranches(call: Call, flags: Flags, patterns: readonly string[]): Promise<void> {
  const { which, verbose, column } = flags;
  if (verbose && column) throw fatal('--column cannot be combined with --verbose');
  const hasColor = usesColor(call, 'branch', flags.color);
  const [refs, facts] = await chooseRefs(call, flags, {
    prefixes: [...(which === 'remotes' ? [] : ['refs/heads/']), ...(which ? ['refs/remotes/'] : [])],
    matches: byShortName(patterns, flags),
    sortSetting: 'branch.sort',
    detachedHead: which === 'remotes' ? undefined : await detachedHead(call),
  });
  const format = await (flags.format === undefined
    ? usualFormat(call, flags, refs, hasColor)
    : parseRefFormat(call, flags.format, hasColor));
  await printRefs(refs, facts, format, flags, verbose ? undefined : columnLayout(call, 'branch', column, 1));
}
