// Compares results with what the git program prints.

import type { Repository, StatusEntry, StatusOptions } from 'libgit2-wasm';
import { expect } from 'chai';

const LETTERS = { added: 'A', modified: 'M', deleted: 'D', renamed: 'R', typechange: 'T', conflicted: 'U' } as const;

export interface Pair {
  repo: Repository;
  sh(script: string): Promise<string>;
}

/** Lines such as `M  a`, `?? b` and `R  old -> new`. Every conflict is `UU`. */
export function statusLines(entries: StatusEntry[]) {
  return entries.flatMap(({ path, oldPath, index, worktree }) => {
    const outside = worktree === 'untracked' || worktree === 'ignored';
    const code = [index, outside ? null : worktree]
      .map((change) => LETTERS[change as keyof typeof LETTERS] ?? ' ')
      .join('');
    const tracked = code === '  ' ? [] : [`${code} ${oldPath ? `${oldPath} -> ` : ''}${path}`];
    return outside ? [...tracked, `${worktree === 'ignored' ? '!!' : '??'} ${path}`] : tracked;
  });
}

export async function gitStatusLines(sh: Pair['sh'], flags = '') {
  const output = await sh(`git --no-optional-locks status --porcelain -z -uall ${flags}`);
  return Array.from(
    output.matchAll(/(R.|.R) ([^\0]*)\0([^\0]*)\0|(..) ([^\0]*)\0/g),
    ([, renamed, to, from, code, path]) =>
      renamed ? `${renamed} ${from} -> ${to}` : `${/U|AA|DD/.test(code!) ? 'UU' : code} ${path}`,
  );
}

/** Expects this library's status to be git's and, if given, these lines. */
export async function expectStatus({ repo, sh }: Pair, expected?: string[], options: StatusOptions = {}) {
  // Git first: ours may refresh the index, which could hide a fault in it.
  const fromGit = await gitStatusLines(sh, options.ignored ? '--ignored' : '');
  const ours = statusLines(await repo.status(options));
  expect(ours.toSorted()).to.eql(fromGit.toSorted());
  if (expected) expect(ours).to.eql(expected);
}
