// `git submodule status`, and choosing submodules by their paths.

import { GitError, type Oid, type Repository, type SubmodulesOptions } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { failure, unsupported } from '../core/exit.ts';
import { fromHere, fromRoot } from '../core/paths.ts';
import { TAGS } from './remotes.ts';

const SIGNS = { current: ' ', uninitialized: '-', moved: '+', conflicted: 'U' } as const;

export async function chosenPaths(call: Call, typed: readonly string[]): Promise<SubmodulesOptions> {
  const paths = typed.map((path) => fromRoot(call, path) || '.');
  for (const [at, path] of paths.entries()) {
    if (/^:|[*?[]/.test(typed[at]!)) throw unsupported(`choosing submodules by the pattern '${typed[at]}'`);
    if (path !== '.' && !(await call.repo.index.entries({ paths: path })).length)
      throw failure(`pathspec '${typed[at]}' did not match any file(s) known to git`);
  }
  return paths.length ? { paths } : {};
}

/** After the nearest tag that has it on its line of first parents, such as `v2~3`. */
async function afterLaterTag(repo: Repository, id: Oid): Promise<string | undefined> {
  let best: [name: string, distance: number] | undefined;
  for (const { name } of await repo.refs.list({ prefix: TAGS, contains: id })) {
    let distance = 0;
    let reaches = false;
    for await (const { parents } of repo.log({ from: `${id}..${name}`, firstParent: true })) {
      distance++;
      reaches = parents[0] === id;
    }
    if (reaches && distance < (best?.[1] ?? Infinity)) best = [name.slice(TAGS.length), distance];
  }
  return best?.join('~');
}

async function afterAnyRef(repo: Repository, id: Oid): Promise<string> {
  const [short = id] = await repo.objects.abbreviate([id]);
  let best: [name: string, distance: number] | undefined;
  for (const { name } of await repo.refs.list({ merged: id })) {
    const { ahead } = await repo.aheadBehind(id, name);
    if (ahead < (best?.[1] ?? Infinity)) best = [name.slice('refs/'.length), ahead];
  }
  return !best ? short : best[1] ? `${best.join('-')}-g${short}` : best[0];
}

async function nameOf(repo: Repository, rev: Oid): Promise<string | undefined> {
  if (!(await repo.objects.has(rev))) return undefined;
  const described = (tags: boolean): Promise<string | undefined> =>
    repo
      .describe({ rev, tags })
      .catch((error: unknown) => (error instanceof GitError ? undefined : Promise.reject(error)));
  return (
    (await described(false)) ?? (await described(true)) ?? (await afterLaterTag(repo, rev)) ?? afterAnyRef(repo, rev)
  );
}

export async function printStatus(
  call: Call,
  { cached, recursive, quiet }: { cached?: boolean; recursive?: boolean; quiet?: boolean },
  typed: readonly string[],
): Promise<void> {
  const { repo } = call;
  const modules = await repo.submodules.status({ ...(await chosenPaths(call, typed)), recursive });
  for (const { path, state, id, head } of quiet ? [] : modules) {
    const isThere = state === 'current' || state === 'moved';
    const shown = (isThere && !cached ? head : id) ?? '0'.repeat(repo.objectFormat === 'sha1' ? 40 : 64);
    const name = isThere && (await nameOf(await call.git.open(`${repo.dir}/${path}`), shown));
    call.out.line(`${SIGNS[state]}${shown} ${fromHere(call, path)}${name ? ` (${name})` : ''}`);
  }
}
