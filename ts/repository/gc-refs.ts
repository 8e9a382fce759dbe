// gc's work on refs: packing them, expiring their logs, and finding all that points to an object.

import { GitError } from '../errors.ts';
import { codeOf } from '../fs/errors.ts';
import type { FileSystem } from '../fs/file-system.ts';
import { namesIn, readTextIfPresent } from '../fs/operations.ts';
import { parentOf } from '../fs/paths.ts';
import { encodeText } from '../text.ts';
import { isRefName } from '../ref-name.ts';
import { zeroId } from '../transport/advertisement.ts';
import type { Oid } from '../types.ts';
import type { ConfigSnapshot } from './config-snapshot.ts';
import type { RepositoryTurn } from './core.ts';
import { commitsAmong, peelAll, presentAmong } from './objects.ts';
import { commitsBetween } from './graph.ts';
import { formatPackedRefs, listRefs } from './refs.ts';

const SECONDS_IN: Readonly<Record<string, number>> = {
  second: 1,
  minute: 60,
  hour: 3600,
  day: 86_400,
  week: 7 * 86_400,
  month: 31 * 86_400,
  year: 366 * 86_400,
};
const PER_WORK_TREE: RegExp = /^refs\/(bisect|worktree|rewritten)\//;
/** Where an operation that is under way keeps its commits. As in git, these two keep nothing alive. */
const STATE: RegExp =
  /^(?!(ORIG|FETCH)_HEAD$)([A-Z_]*HEAD|AUTO_MERGE|MERGE_AUTOSTASH|BISECT_\w+|rebase-(merge|apply)|sequencer)$/;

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

/** The files at or under `name` in `dir`, relative to `dir`, without locks. */
async function filesUnder(fs: FileSystem, dir: string, name: string): Promise<string[]> {
  const stat = await fs.stat(`${dir}/${name}`);
  // Some tools share `refs` and `logs` between repositories through symlinks.
  const isShared = stat?.type === 'symlink' && /^(refs|logs(\/refs)?)$/.test(name);
  if (stat?.type !== 'directory' && !isShared) return stat && !name.endsWith('.lock') ? [name] : [];
  const files: string[][] = [];
  for (const child of await fs.readdir(`${dir}/${name}`)) files.push(await filesUnder(fs, dir, `${name}/${child}`));
  return files.flat();
}

async function gitDirsOf({ fs, commonDir }: RepositoryTurn): Promise<string[]> {
  return [commonDir, ...(await namesIn(fs, `${commonDir}/worktrees`)).map((name) => `${commonDir}/worktrees/${name}`)];
}

/** Works while holding git's lock on a file, and does nothing if another holds it. Text that `work` gives replaces the file. */
async function ifLockable(fs: FileSystem, path: string, work: () => Promise<string | void>): Promise<boolean> {
  const lock = `${path}.lock`;
  try {
    await fs.writeFile(lock, new Uint8Array(), { exclusive: true });
  } catch (error) {
    if (codeOf((error as Error).cause) === 'EEXIST') return false;
    throw error;
  }
  let committed = false;
  try {
    const text = await work();
    if (typeof text !== 'string') return true;
    await fs.writeFile(lock, encodeText(text));
    await fs.flush?.(lock);
    await fs.rename(lock, path);
    return (committed = true);
  } finally {
    if (!committed) await fs.unlink(lock);
  }
}

/** As `git pack-refs --all`. */
export async function packRefs(turn: RepositoryTurn): Promise<void> {
  const { fs, commonDir } = turn;
  const packed = new Map<string, Oid>();
  const wasFree = await ifLockable(fs, `${commonDir}/packed-refs`, async () => {
    for (const { name, id, target } of await listRefs(turn))
      if (!target && !PER_WORK_TREE.test(name)) packed.set(name, id!);
    const peeled = await peelAll(turn, [...packed.values()]);
    return formatPackedRefs([...packed].map(([name, id], at) => ({ name, id, peeled: peeled[at]!.id })));
  });
  if (!wasFree)
    throw new GitError(
      'locked',
      `'${commonDir}/packed-refs.lock' exists: another git is working here, or one was stopped; if none is running, delete that file`,
      { paths: [`${commonDir}/packed-refs.lock`] },
    );
  await turn.outer.forget(turn.entry);
  for (const name of (await filesUnder(fs, commonDir, 'refs')).filter((each) => packed.has(each))) {
    const path = `${commonDir}/${name}`;
    await ifLockable(fs, path, async () => {
      if ((await readTextIfPresent(fs, path))?.trim() === packed.get(name)) await fs.unlink(path);
    });
    for (let dir = parentOf(path); parentOf(dir).length > `${commonDir}/refs`.length; dir = parentOf(dir)) {
      if ((await fs.readdir(dir)).length) break;
      await fs.rmdir(dir);
    }
  }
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
async function unexpiredLines(turn: RepositoryTurn, ref: string, text: string, tips: readonly Oid[]): Promise<string> {
  const config = await turn.config();
  const always = reflogExpiry(config, ref, 'reflogExpire', '90.days.ago');
  const ifUnreachable = reflogExpiry(config, ref, 'reflogExpireUnreachable', '30.days.ago');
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
export async function expireReflogs(turn: RepositoryTurn): Promise<void> {
  const { fs } = turn;
  const refs = new Map((await listRefs(turn)).flatMap(({ name, id }) => (id ? [[name, id] as const] : [])));
  for (const gitDir of await gitDirsOf(turn)) {
    for (const name of await filesUnder(fs, gitDir, 'logs')) {
      const [path, ref] = [`${gitDir}/${name}`, name.slice('logs/'.length)];
      const text = (await readTextIfPresent(fs, path)) ?? '';
      const kept = await unexpiredLines(turn, ref, text, refs.has(ref) ? [refs.get(ref)!] : [...refs.values()]);
      if (kept === text) continue;
      // Another program may have added a line just now.
      await ifLockable(fs, path, async () => ((await readTextIfPresent(fs, path)) === text ? kept : undefined));
    }
  }
}

/** What keeps objects alive. All that `required` reach must be present; the rest may point to what is long gone. */
export async function findRoots(turn: RepositoryTurn): Promise<{ required: Oid[]; optional: Oid[] }> {
  const { fs } = turn;
  const anyId = new RegExp(`\\b[\\da-f]{${zeroId(turn.objectFormat).length}}\\b`, 'g');
  const required = [(await listRefs(turn)).flatMap(({ id }) => id ?? [])];
  const optional: Oid[][] = [];
  for (const gitDir of await gitDirsOf(turn)) {
    for (const top of await namesIn(fs, gitDir)) {
      if (top === 'index') optional.push((await turn.native.repack_list_index(`${gitDir}/index`)).strings());
      if (top !== 'refs' && top !== 'logs' && !STATE.test(top)) continue;
      for (const name of await filesUnder(fs, gitDir, top)) {
        const text = await readTextIfPresent(fs, `${gitDir}/${name}`);
        const ids = text?.startsWith('ref:') ? [] : text?.match(anyId);
        // Its history would look unreachable.
        if (text !== null && !ids && isRefName(name))
          throw new GitError('corrupt', `the ref '${gitDir}/${name}' is damaged; mend or delete it first`);
        (isRefName(name) ? required : optional).push(ids ?? []);
      }
    }
  }
  return { required: required.flat(), optional: [...new Set(optional.flat())] };
}
