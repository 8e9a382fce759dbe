// `-g`: the entries of reflogs, the newest first.

import type { ReflogEntry } from '../../index.ts';
import { isRefName } from '../../ref-name.ts';
import type { Call } from '../core/call.ts';
import { parseRoughDate } from '../core/dates.ts';
import { fatal } from '../core/exit.ts';
import { fullNamesOf } from '../core/ref-names.ts';
import type { ReflogPlace } from './entry.ts';
import type { Tip } from './tips.ts';

/** Empty for a name that cannot be a ref's. */
export async function reflogOf(call: Call, name: string): Promise<ReflogEntry[]> {
  return name === 'HEAD' || (name.startsWith('refs/') && isRefName(name)) ? call.repo.refs.reflog(name) : [];
}

/** Git shows a branch or `stash` as it was typed, and any other ref in full. */
async function findLog(call: Call, typed: string): Promise<{ ref: string; entries: ReflogEntry[] }> {
  for (const name of [typed, `refs/${typed}`, `refs/heads/${typed}`]) {
    const entries = await reflogOf(call, name);
    if (entries.length) return { ref: typed, entries };
  }
  for (const ref of [...fullNamesOf(typed), await call.repo.refs.fullName(typed)]) {
    const entries = ref ? await reflogOf(call, ref) : [];
    if (entries.length) return { ref: ref!, entries };
  }
  return { ref: typed, entries: [] };
}

async function placesOf(call: Call, { name = '', isExcluded }: Tip): Promise<ReflogPlace[]> {
  if (isExcluded) throw fatal(`cannot walk reflogs for ${name}`);
  const [, typed = name, selector] = /^(.*?)@\{(?!-|u\}|upstream\}|push\})(.*)\}$/s.exec(name) ?? [];
  const { ref, entries } = await findLog(
    call,
    typed === '@' ? 'HEAD' : typed || (await call.repo.refs.fullName('HEAD'))!,
  );
  const chosenBy = selector === undefined ? undefined : /^\d+$/.test(selector) ? 'index' : 'date';
  const places = entries.map((entry, index): ReflogPlace => ({ ...entry, ref, index, chosenBy }));
  if (chosenBy !== 'date') return places.slice(Number(selector ?? 0));
  const date = parseRoughDate(call.env, selector!)?.date ?? new Date();
  const first = places.findIndex(({ committer }) => committer.date <= date);
  return first < 0 ? [] : places.slice(first);
}

export async function* walkReflogs(call: Call, tips: readonly Tip[]): AsyncGenerator<ReflogPlace> {
  const logs: ReflogPlace[][] = [];
  for (const tip of tips) if (tip.commit) logs.push((await placesOf(call, tip)).reverse());
  const dateOf = (log: ReflogPlace[]): number => Number(log.at(-1)?.committer.date ?? -1);
  while (logs.some((log) => log.length))
    yield logs.reduce((newest, log) => (dateOf(log) > dateOf(newest) ? log : newest)).pop()!;
}
