// Finding all that points to an object, for gc.

import { GitError } from '../../errors.ts';
import { realPath } from '../../fs/links.ts';
import { namesIn, readTextIfPresent } from '../../fs/operations.ts';
import { parentOf } from '../../fs/paths.ts';
import { isRefName } from '../../ref-name.ts';
import { zeroId } from '../../transport/advertisement.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { checkTips, inspectMatchingRefs, passOver } from '../store/refs.ts';
import { linkedGitDirs } from '../store/worktree-branches.ts';

/** What keeps objects alive. */
interface Roots {
  /** All that these reach must be present. */
  required: Oid[];
  /** These may point to what is long gone. */
  optional: Oid[];
  /** There may be others that cannot be seen from here, so nothing can be taken for unreachable. */
  incomplete: boolean;
}

interface FoundFile {
  name: string;
  /** For a symlink, where it leads. */
  target?: string;
  /** It is a symlink to nothing. */
  dangles?: boolean;
}

/** Where an operation that is under way keeps its commits. As in git, these two keep nothing alive. */
const STATE: RegExp =
  /^(?!(ORIG|FETCH)_HEAD$)([A-Z_]*HEAD|AUTO_MERGE|MERGE_(AUTOSTASH|MODE)|BISECT_\w+|rebase-(merge|apply)|sequencer)$/;

/** The files at or under `name` in `dir`, relative to `dir`, without locks. Each symlink is followed once. */
export async function filesUnder(
  turn: RepositoryTurn,
  dir: string,
  name: string,
  followed: Set<string> = new Set(),
): Promise<FoundFile[]> {
  const { fs } = turn;
  const path = `${dir}/${name}`;
  let stat = name.endsWith('.lock') ? null : await fs.stat(path);
  if (stat?.type === 'symlink') {
    const target = await realPath(turn.fs, path);
    stat = await fs.stat(target);
    if (stat?.type !== 'directory') return [{ name, target, dangles: !stat }];
    if (followed.has(target)) return [];
    followed.add(target);
  }
  if (stat?.type !== 'directory') return stat ? [{ name }] : [];
  const files: FoundFile[][] = [];
  for (const child of await namesIn(fs, path)) files.push(await filesUnder(turn, dir, `${name}/${child}`, followed));
  return files.flat();
}

export async function gitDirsOf(turn: RepositoryTurn): Promise<string[]> {
  return [turn.commonDir, ...(await linkedGitDirs(turn))];
}

/** The git directory whose objects this one uses through a symlink. Its HEAD, index and refs may be its own. */
async function ownerOfObjects(turn: RepositoryTurn): Promise<string | undefined> {
  const own = await realPath(turn.fs, turn.commonDir);
  const objects = await realPath(turn.fs, `${own}/objects`);
  for (const dir of [parentOf(objects), parentOf(parentOf(await realPath(turn.fs, `${objects}/pack`)))])
    if (dir !== own && (await turn.fs.stat(`${dir}/HEAD`))) return dir;
  return undefined;
}

/** Fails on a ref whose own object is missing. The walk would too, but could not name the ref. */
export async function requireTips(turn: RepositoryTurn): Promise<void> {
  const refs = (await inspectMatchingRefs(turn, 'refs/*')).filter(({ damage }) => !damage);
  const [lost] = await checkTips(turn, refs);
  if (lost)
    throw new GitError('corrupt', `'${lost.name}' leads to ${lost.id}, which is missing; move or delete that ref`);
}

/** Fails on a ref that cannot be read, whose history would look unreachable. */
export async function findRoots(turn: RepositoryTurn): Promise<Roots> {
  const { fs } = turn;
  const anyId = new RegExp(`\\b[\\da-f]{${zeroId(turn.objectFormat).length}}\\b`, 'g');
  const [required, optional]: [Oid[][], Oid[][]] = [[], []];
  let incomplete = false;
  const keepAll = (path: string, why: string): void => {
    incomplete = true;
    turn.outer.warn({ code: 'invalid-state', message: `no object is pruned, since '${path}' ${why}`, path });
  };

  for (const { name, id, target, damage } of await inspectMatchingRefs(turn, 'refs/*')) {
    if (damage && !target && (isRefName(name) || name.endsWith('/'))) throw new GitError('corrupt', damage);
    if (damage) passOver(turn, name, damage);
    if (id) (damage ? optional : required).push([id]);
  }
  // Grafts are not applied here, but git's history needs the parents that they name.
  const grafts = await readTextIfPresent(fs, `${turn.commonDir}/info/grafts`);
  optional.push(grafts?.replace(/^#.*/gm, '').toLowerCase().match(anyId) ?? []);
  const owner = await ownerOfObjects(turn);
  if (owner) keepAll(owner, 'has the same objects');
  for (const gitDir of await gitDirsOf(turn)) {
    for (const top of await namesIn(fs, gitDir)) {
      if (top === 'index') optional.push((await turn.native.repack_list_index(`${gitDir}/index`)).strings());
      if (top !== 'refs' && top !== 'logs' && !STATE.test(top)) continue;
      for (const { name, dangles } of await filesUnder(turn, gitDir, top)) {
        const path = `${gitDir}/${name}`;
        // The old form of a symbolic ref is a symlink to a name, not to a file.
        if (dangles && top === 'refs' && !isRefName(await fs.readlink!(path))) keepAll(path, 'leads nowhere');
        const text = dangles ? null : await readTextIfPresent(fs, path);
        const ids = text?.startsWith('ref:') ? [] : text?.toLowerCase().match(anyId);
        if (text !== null && !ids && isRefName(name))
          throw new GitError('corrupt', `the ref '${name}' is damaged; mend or delete '${path}'`);
        (isRefName(name) ? required : optional).push(ids ?? []);
      }
    }
  }
  return { required: required.flat(), optional: [...new Set(optional.flat())], incomplete };
}
