// `--submodule=log`: a submodule's change as the commits that it gains and loses.

import type { Oid, Repository } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { typeAt } from '../core/paths.ts';
import { shortener } from '../core/revisions.ts';
import { subjectOf } from '../format/message.ts';
import { zeroId, type Pair } from './pairs.ts';
import type { DiffStyle } from './style.ts';

/** Undefined unless it is checked out. */
export async function openSubmodule(call: Call, path: string): Promise<Repository | undefined> {
  return (await typeAt(call, `${path}/.git`)) ? call.git.open(`${call.repo.dir}/${path}`) : undefined;
}

/** One that is not checked out may still have its repository. */
async function findRepository(call: Call, path: string): Promise<Repository | undefined> {
  const { repo, git } = call;
  const opened = await openSubmodule(call, path);
  const name =
    opened || !repo.dir ? undefined : (await repo.submodules.list()).find((each) => each.path === path)?.name;
  return name ? git.open(`${repo.gitDir}/modules/${name}`, { discover: false }).catch(() => undefined) : opened;
}

export async function formatSubmoduleLog(call: Call, { colors }: DiffStyle, pair: Pair, body: string): Promise<string> {
  const { path, oldId, newId } = pair;
  let text = body.includes('-dirty\n') ? `Submodule ${path} contains modified content\n` : '';
  if (oldId === newId) return text;
  const inner = await findRepository(call, path);
  const lacks = async (id: Oid | null): Promise<boolean> => !!id && !(await inner!.objects.has(id));
  const isMissing = inner ? (await lacks(oldId)) || (await lacks(newId)) : !!(oldId && newId);
  const remark = isMissing ? 'commits not present' : !oldId ? 'new submodule' : !newId ? 'submodule deleted' : '';
  const [base] = remark ? [] : await inner!.mergeBases(oldId!, newId!);
  const ends = await (await shortener(call))([oldId ?? zeroId(call), newId ?? zeroId(call)]);
  text += `Submodule ${path} ${ends.join(base === oldId || base === newId ? '..' : '...')}`;
  if (remark) return `${text} (${remark})\n`;
  text += base === newId ? ' (rewind):\n' : ':\n';
  const commits = inner!.log({ ...call.long, from: `${oldId}...${newId}`, firstParent: true, leftRight: true });
  for await (const { side, message } of commits)
    text += `${side === 'left' ? `${colors.old}  <` : `${colors.new}  >`} ${subjectOf(message)}${colors.reset}\n`;
  return text;
}
