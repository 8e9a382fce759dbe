// `git apply --reject`: what fits is applied, and the other hunks of each file are left beside it.

import { GitError, type ApplyOptions, type HunkChoice, type PatchedPath, type Repository } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { unsupported } from '../core/exit.ts';

/** The hunks of each file as the patch spells them. `all` are its files, in order. */
function hunkTexts(patch: string, all: readonly PatchedPath[]): Map<string, string[]> {
  const lines = patch.match(/[^\n]*\n|[^\n]+/g) ?? [];
  let at = 0;
  return new Map(
    all.map(({ path, additions, deletions }) => {
      const texts: string[] = [];
      for (let changes = additions + deletions; changes > 0 && at < lines.length;) {
        const start = at;
        const [head, old = '1', now = '1'] = /^@@ -\d+(?:,(\d+))? \+\d+(?:,(\d+))? @@/.exec(lines[at++]!) ?? [];
        for (let left = Number(old) + Number(now); head && (left > 0 || lines[at]?.startsWith('\\'));) {
          const sign = lines[at++]?.[0];
          if (sign === '+' || sign === '-') [left, changes] = [left - 1, changes - 1];
          else if (sign !== '\\') left -= 2;
        }
        if (head) texts.push(lines.slice(start, at).join(''));
      }
      return [path, texts];
    }),
  );
}

/** Resolves to whether all of `files`, which are some of `all`, applied. */
export async function applyWhatFits(
  call: Call,
  repo: Repository,
  patch: string,
  [all, files]: [readonly PatchedPath[], readonly PatchedPath[]],
  options: ApplyOptions,
): Promise<boolean> {
  const texts = hunkTexts(patch, all);
  if (texts.size < all.length) throw unsupported('--reject with several patches for one file');
  const objection = (hunks: HunkChoice[]): Promise<GitError | undefined> =>
    repo.apply(patch, { ...options, hunks, check: true }).then(
      () => undefined,
      (error: unknown) =>
        error instanceof GitError && /^(patch-failed|local-changes|already-exists|unmerged)$/.test(error.code)
          ? error
          : Promise.reject(error),
    );
  const chosen: HunkChoice[] = [];
  const rejects = new Map<string, string>();
  let isWhole = true;
  for (const { path, oldPath } of files) {
    const problem = await objection([{ path }]);
    if (!problem) chosen.push({ path });
    if (!problem) continue;
    if (problem.message.includes('apply.whitespace')) throw problem;
    isWhole = false;
    call.err.line(`error: ${problem.message.replace(/; .*`.*/, '')}`);
    if (!problem.message.includes('the lines of the hunk') || / \+0,0 @@/.test(texts.get(path)![0] ?? '')) continue;
    // A choice of hunks leaves the file its name and mode.
    if (oldPath !== path || patch.includes(`${path}\nold mode `))
      throw unsupported(`rejecting a part of '${path}', whose name or mode changes,`);
    const fitting: HunkChoice[] = [];
    for (const [index, text] of texts.get(path)!.entries())
      if (await objection([...fitting, { path, index }])) rejects.set(path, (rejects.get(path) ?? '') + text);
      else fitting.push({ path, index });
    chosen.push(...fitting);
  }
  if (chosen.length) await repo.apply(patch, { ...options, hunks: chosen });
  for (const [path, hunks] of rejects) {
    const file = `${repo.dir}/${path}.rej`;
    // It could be a symlink, which must not be followed.
    await call.git.fs.rm(file, { force: true });
    await call.git.fs.writeFile(file, `diff a/${path} b/${path}\t(rejected hunks)\n${hunks.replace(/\n?$/, '\n')}`);
    call.err.line(`The hunks that were rejected are in ${path}.rej`);
  }
  return isWhole;
}
