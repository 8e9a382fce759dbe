// gc's work on refs: packing them, and expiring their logs.

import { aDate, checkOptions, someNames } from '../../arguments.ts';
import { GitError, hasCode } from '../../errors.ts';
import { realPath } from '../../fs/links.ts';
import { readTextIfPresent } from '../../fs/operations.ts';
import { parentOf } from '../../fs/paths.ts';
import { isRefName } from '../../ref-name.ts';
import type { Oid } from '../../types.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { filesUnder, gitDirsOf } from './gc-roots.ts';
import { removeIfEmpty } from './gc-store.ts';
import { commitsAmong, presentAmong } from '../store/objects.ts';
import { commitsBetween } from '../store/graph.ts';
import { linkTarget, waitingForLocks, withLock } from '../store/ref-locks.ts';
import { formatPackedRefs, inspectMatchingRefs, isShared, listRefs, peelRefs, requireSound } from '../store/refs.ts';

const SECONDS_IN: Readonly<Record<string, number>> = {
  second: 1,
  minute: 60,
  hour: 3600,
  day: 86_400,
  week: 7 * 86_400,
  month: 31 * 86_400,
  year: 366 * 86_400,
};

/** The time, in seconds, before which a setting such as `2.weeks.ago` lets things go. */
export function expiryOf(config: ConfigSnapshot, key: string, fallback: string): number {
  const text = config.get(key) ?? fallback;
  if (/^(never|false)$/.test(text)) return -Infinity;
  if (/^(now|all)$/.test(text)) return Infinity;
  const [, count, unit = ''] = /^(\d+)[. ]*([a-z]+?)s?([. ]+ago)?$/.exec(text) ?? [];
  const seconds = /^\d{4}-\d\d-\d\d/.test(text)
    ? Date.parse(text) / 1000
    : Date.now() / 1000 - Number(count) * (SECONDS_IN[unit] ?? NaN);
  if (!Number.isNaN(seconds)) return seconds;
  throw new GitError(
    'invalid-state',
    `the configuration has ${key} = '${text}'; use a form such as 2.weeks.ago, 2030-01-31, now or never`,
  );
}

/** Works while holding the lock of a ref, unless another program holds that or a lock that `work` needs. */
async function unlessBusy(turn: RepositoryTurn, gitDir: string, ref: string, work: () => Promise<void>): Promise<void> {
  try {
    await withLock(turn, `${gitDir}/${ref}`, work);
  } catch (error) {
    if (!hasCode(error, 'locked')) throw error;
  }
  let dir = parentOf(`${gitDir}/${ref}`);
  while (parentOf(dir).length > `${gitDir}/refs`.length && (await removeIfEmpty(turn, dir))) dir = parentOf(dir);
}

/** Writes packed-refs, and returns what it holds. */
async function writePackedRefs(turn: RepositoryTurn, path: string): Promise<Map<string, Oid>> {
  return withLock(turn, path, async (lock) => {
    const refs = [];
    for (const ref of await inspectMatchingRefs(turn, 'refs/*')) {
      if (ref.target || !isShared(ref.name)) continue;
      // One with an invalid name stays where it is, in its file or in packed-refs.
      const isMisnamed = !isRefName(ref.name) && !ref.name.endsWith('/');
      if (!isMisnamed) refs.push(requireSound(ref));
      else if (ref.id && !(await turn.fs.stat(`${turn.commonDir}/${ref.name}`))) refs.push(ref);
    }
    const peeled = new Map((await peelRefs(turn, refs)).map((ref) => [ref.name, ref.peeled.id]));
    await lock.write(
      formatPackedRefs(refs.map(({ name, id }) => ({ name, id: id!, peeled: peeled.get(name) ?? id! }))),
    );
    await lock.commit();
    return new Map(refs.map(({ name, id }) => [name, id!]));
  });
}

/** As `git pack-refs --all`. */
export async function packRefs(turn: RepositoryTurn): Promise<void> {
  const { fs, commonDir } = turn;
  const packedPath = await linkTarget(turn, `${commonDir}/packed-refs`);
  const packed = await waitingForLocks(turn, () => writePackedRefs(turn, packedPath));
  await turn.outer.forget(turn.entry);
  const files = await filesUnder(turn, commonDir, 'refs');
  const linkedTo = new Set(files.map(({ target }) => target));
  const homes = [await realPath(turn.fs, commonDir), await realPath(turn.fs, parentOf(packedPath))];
  const realDirs = new Map<string, string>();
  for (const { name, target } of files) {
    if (target || !packed.has(name)) continue;
    const path = `${commonDir}/${name}`;
    const dir = parentOf(path);
    if (!realDirs.has(dir)) realDirs.set(dir, await realPath(turn.fs, dir));
    const real = realDirs.get(dir)! + path.slice(dir.length);
    // A file that symlinks share may be all that another ref has, or a repository with other packed refs.
    if (linkedTo.has(real) || !homes.some((home) => real === `${home}/${name}`)) continue;
    await unlessBusy(turn, commonDir, name, async () => {
      if ((await readTextIfPresent(fs, path))?.trim() === packed.get(name)) await fs.unlink(path);
    });
  }
}

/** Options of {@link Repository.expireReflogs}. */
export interface ExpireReflogsOptions {
  /** Full names, such as `HEAD` or `refs/heads/main`. By default every ref, in every work tree. */
  refs?: string | readonly string[];
  /** Entries older than this go, the stash's too. By default as `gc.reflogExpire` says. */
  before?: Date;
  /** The same for entries that the ref no longer leads to. By default as `gc.reflogExpireUnreachable` says. */
  unreachableBefore?: Date;
}

/** The first `gc.<pattern>` that matches a ref decides for it. Without one, the stash never expires. */
function reflogExpiry(config: ConfigSnapshot, ref: string, variable: string, fallback: string): number {
  const matches = (pattern: string): boolean =>
    new RegExp(`^${pattern.replace(/[^\w/]/g, (sign) => ({ '*': '.*', '?': '.' })[sign] ?? `[\\${sign}]`)}$`).test(ref);
  const pattern = config.subsections('gc').find(matches);
  if (pattern !== undefined) return expiryOf(config, `gc.${pattern}.${variable}`, 'never');
  return ref === 'refs/stash' ? -Infinity : expiryOf(config, `gc.${variable}`, fallback);
}

/** The lines of a reflog that stay. `tips` are what its ref reaches. */
async function unexpiredLines(
  turn: RepositoryTurn,
  ref: string,
  text: string,
  tips: readonly Oid[],
  options: ExpireReflogsOptions,
): Promise<string> {
  const config = await turn.config();
  const secondsOf = (date?: Date): number | undefined => date && Number(date) / 1000;
  const always = secondsOf(options.before) ?? reflogExpiry(config, ref, 'reflogExpire', '90.days.ago');
  const ifUnreachable =
    secondsOf(options.unreachableBefore) ?? reflogExpiry(config, ref, 'reflogExpireUnreachable', '30.days.ago');
  const entries = text.split(/(?<=\n)/).flatMap((line) => {
    const [, before, after, time] = /^([\da-f]+) ([\da-f]+) [^\t]*> (\d+) /.exec(line) ?? [];
    const isDoubtful = Number(time) < ifUnreachable;
    const ids = isDoubtful ? [before!, after!].filter((id) => /[^0]/.test(id)) : [];
    return Number(time) < always ? [] : { line, ids };
  });
  const present = new Set(
    await presentAmong(
      turn,
      entries.flatMap(({ ids }) => ids),
    ),
  );
  if (present.size) {
    const { commits } = await commitsBetween(
      turn,
      await commitsAmong(turn, [...present]),
      await commitsAmong(turn, tips),
    );
    for (const id of commits) present.delete(id);
  }
  return entries.flatMap(({ line, ids }) => (ids.every((id) => present.has(id)) ? line : [])).join('');
}

/** As `git reflog expire --all`. */
export async function expireReflogs(turn: RepositoryTurn, options: ExpireReflogsOptions = {}): Promise<void> {
  const { fs } = turn;
  const refs = new Map((await listRefs(turn)).flatMap(({ name, id }) => (id ? [[name, id] as const] : [])));
  for (const gitDir of await gitDirsOf(turn)) {
    for (const { name, target, dangles } of await filesUnder(turn, gitDir, 'logs')) {
      const [path, ref] = [target ?? `${gitDir}/${name}`, name.slice('logs/'.length)];
      if (dangles || !(isRefName(ref) || /^[A-Z_]+$/.test(ref))) continue;
      const isOurs = gitDir === (isShared(ref) ? turn.commonDir : turn.gitDir);
      if (options.refs && !(isOurs && [options.refs].flat().includes(ref))) continue;
      const text = (await readTextIfPresent(fs, path)) ?? '';
      const kept = await unexpiredLines(
        turn,
        ref,
        text,
        refs.has(ref) ? [refs.get(ref)!] : [...refs.values()],
        options,
      );
      if (kept === text) continue;
      // Whoever adds a line holds the lock of the ref, not that of its log.
      await unlessBusy(turn, gitDir, ref, () =>
        withLock(turn, path, async (lock) => {
          const now = await readTextIfPresent(fs, path);
          if (!now?.startsWith(text)) return;
          await lock.write(kept + now.slice(text.length));
          await lock.commit();
        }),
      );
    }
  }
}

export async function expireChosenReflogs(core: RepositoryCore, options: ExpireReflogsOptions = {}): Promise<void> {
  checkOptions(options, { refs: someNames, before: aDate, unreachableBefore: aDate });
  return core.run((turn) => expireReflogs(turn, options));
}
