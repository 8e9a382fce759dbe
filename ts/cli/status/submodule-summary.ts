// The commits of submodules that `status.submoduleSummary` adds to the long status.

import { parseBoolean, parseInteger } from '../../config-values.ts';
import type { Oid, Repository } from '../../index.ts';
import { passOverSetting, printedBy, type Call } from '../core/call.ts';
import { fromHere } from '../core/paths.ts';
import { openSubmodule } from '../diff/submodule-log.ts';
import type { Report } from './report.ts';
import { GITLINK } from './selection.ts';

/** A side is null where the submodule is added or removed. */
type Move = [path: string, from: Oid | null, to: Oid | null];

async function printedIn(call: Call, { dir }: Repository, words: string[]): Promise<string[]> {
  const text = await printedBy(call, (inner) => inner.run([...words, '--first-parent'], { cwd: call.absolute(dir!) }));
  return text.split('\n').slice(0, -1);
}

async function describeMove(call: Call, [path, from, to]: Move, limit: number): Promise<string[]> {
  const name = fromHere(call, path);
  const inner = to ? await openSubmodule(call, path) : undefined;
  const missing: Oid[] = [];
  const ends: string[] = [];
  for (const id of [from, to]) {
    const isThere = id && (await inner?.resolve(`${id}^{commit}`).catch(() => undefined));
    if (id && !isThere) missing.push(id);
    ends.push(isThere ? (await inner!.objects.abbreviate([id]))[0]! : (id ?? '0000000').slice(0, 7));
  }
  const title = `* ${name} ${ends.join('...')}`;
  if (!to) return [`${title}:`];
  if (!inner || missing.length)
    return [`${title}:`, `  Warn: ${name} doesn't contain commit${missing[1] ? 's' : ''} ${missing.join(' and ')}`];
  const range = from ? `${from}...${to}` : to;
  const [count] = await printedIn(call, inner, ['rev-list', '--count', range]);
  const shown = from ? [`--max-count=${limit}`, '--format=  %m %s'] : ['-1', '--format=  > %s'];
  return [`${title} (${count}):`, ...(await printedIn(call, inner, ['log', ...shown, range]))];
}

async function isIgnored({ repo, config }: Call, path: string): Promise<boolean> {
  const module = (await repo.submodules.list()).find((each) => each.path === path);
  const key = `submodule.${module?.name}.ignore`;
  return !!module && (config.get(key) ?? (await repo.config.get(key, { file: `${repo.dir}/.gitmodules` }))) === 'all';
}

/** No lines unless the setting asks for them. */
export async function submoduleSummary(call: Call, { staged, unstaged }: Report): Promise<string[]> {
  const setting = call.config.get('status.submoduleSummary') ?? '';
  if (!parseBoolean(setting)) return [];
  const links: Report['staged'] = [];
  for (const file of staged)
    if ([file.oldMode, file.newMode].includes(GITLINK) && (file.letter === 'A' || !(await isIgnored(call, file.path))))
      links.push(file);
  if (links.some(({ letter }) => /[RT]/.test(letter))) return (passOverSetting(call, 'status.submoduleSummary'), []);
  const moved: Move[] = [];
  for (const { path, entry, submodule } of unstaged)
    if (submodule?.moved) moved.push([path, entry.id, (await (await openSubmodule(call, path))?.head())?.id ?? null]);
  const sections: [string, Move[]][] = [
    ['Submodule changes to be committed:', links.map(({ path, oldId, newId }) => [path, oldId, newId])],
    ['Submodules changed but not updated:', moved],
  ];
  const lines: string[] = [];
  for (const [title, moves] of sections) {
    if (moves.length) lines.push(title, '');
    for (const move of moves) lines.push(...(await describeMove(call, move, parseInteger(setting) ?? -1)), '');
  }
  return lines;
}
