// The revisions and paths on the line of a command that walks history.

import type { Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { fatal, unsupported } from '../core/exit.ts';
import type { Operands } from '../core/parse.ts';
import { pathspecs } from '../core/paths.ts';
import { refsOf, severalRevisions, type Named } from '../core/revision-sets.ts';
import { isRevision, splitRange, splitRevisions, tryResolve } from '../core/revisions.ts';
import { wildcard } from '../core/wildcards.ts';

export interface Tip extends Named {
  /** The commit that it leads to, if it does. */
  commit: Oid | undefined;
  /** For the left side of `a...b`, the right one's id. */
  opposite?: Oid;
}

export interface Start {
  tips: Tip[];
  /** With `--all`, which also takes the HEAD of each other work tree. */
  isAll: boolean;
  /** Whether the line names revisions, even if they come to none. */
  isGiven: boolean;
  paths: string[];
}

const REF_SETS: readonly string[] = ['all', 'heads', 'tags', 'remotes', 'glob', 'reflogs'];

async function revisionsOf(call: Call, typed: string): Promise<Omit<Tip, 'commit'>[]> {
  const several = await severalRevisions(call, typed);
  if (!several) {
    const name = typed.replace(/^\^/, '');
    const id = await tryResolve(call, name);
    if (!id) throw fatal(`bad revision '${typed}'`);
    return [{ id, name, isExcluded: name !== typed }];
  }
  const [right, left, ...bases] = several;
  return splitRange(typed)?.isSymmetric ? [{ ...left!, opposite: right!.id }, right!, ...bases] : several;
}

async function reflogTips({ repo }: Call): Promise<Named[]> {
  const ids = new Set<Oid | null>();
  for (const { name } of [{ name: 'HEAD' }, ...(await repo.refs.list())])
    for (const { oldId, newId } of (await repo.refs.reflog(name)).toReversed()) ids.add(oldId).add(newId);
  const tips: Named[] = [];
  // A reflog may outlive its commits.
  for (const id of ids) if (id && (await repo.objects.has(id))) tips.push({ id, name: '' });
  return tips;
}

/** For `--merge`: both sides of what is under way, and its conflicted files among `paths`. */
async function conflictingSides(call: Call, paths: readonly string[]): Promise<Pick<Start, 'tips' | 'paths'>> {
  const other = (await call.repo.state())?.id;
  if (!other) throw fatal('--merge needs a merge, a pick, a revert or a rebase that is under way');
  const tips = (await revisionsOf(call, `HEAD...${other}`)).map((tip) => ({ ...tip, commit: tip.id }));
  const entries = await call.repo.index.entries(pathspecs(call, paths));
  return { tips, paths: [...new Set(entries.flatMap(({ path, stage }) => (stage ? `:(top,literal)${path}` : [])))] };
}

async function refSet(call: Call, key: string, pattern: string = '', excluded: readonly string[]): Promise<Named[]> {
  if (key === 'reflogs') return reflogTips(call);
  if (key === 'glob') return refsOf(call, 'all', pattern.replace(/^(refs\/)?/, 'refs/'), excluded);
  const refs = await refsOf(call, key, pattern, excluded);
  const head = key === 'all' && !excluded.some((each) => wildcard(each)('HEAD')) && (await call.repo.head()).id;
  return head ? [...refs, { id: head, name: 'HEAD' }] : refs;
}

/** Puts the lines of standard input in the place of `--stdin`. */
async function withInput(call: Call, { inOrder, after }: Operands): Promise<[Operands['inOrder'], string[]]> {
  const at = inOrder.findIndex(({ key }) => key === 'stdin');
  if (at < 0) return [inOrder, after ?? []];
  const lines = `\n${await call.readText('-')}`.split('\n\n', 1)[0]!.split(/\r?\n/).filter(Boolean);
  const paths = lines.includes('--') ? lines.splice(lines.indexOf('--')).slice(1) : [];
  const flag = lines.find((line) => line.startsWith('-'));
  if (flag) throw unsupported(`${flag} on standard input`);
  const read = lines.map((text) => ({ key: 'input', text }));
  return [inOrder.toSpliced(at, 0, ...read), [...paths, ...(after ?? [])]];
}

export async function readStart(call: Call, operands: Operands): Promise<Start> {
  const skipsMissing = operands.inOrder.some(({ key }) => key === 'ignoreMissing');
  const { revisions, paths } = skipsMissing
    ? { revisions: operands.before, paths: [] }
    : await splitRevisions(call, operands);
  const [words, lastPaths] = await withInput(call, operands);
  const start: Start = { tips: [], isAll: false, isGiven: false, paths: lastPaths.length ? lastPaths : paths };
  let [isNegating, left] = [false, revisions.length];
  let excluded: string[] = [];
  for (const { key, text } of words) {
    if (key === 'not') isNegating = !isNegating;
    if (key === 'exclude') excluded.push(text!);
    const isSet = REF_SETS.includes(key ?? '');
    if (!isSet && key !== 'input' && (key !== null || left-- <= 0)) continue;
    start.isGiven = true;
    if (!isSet && skipsMissing && !(await isRevision(call, text!))) continue;
    start.isAll ||= key === 'all' && !isNegating && !excluded.length;
    for (const named of await (isSet ? refSet(call, key!, text, excluded) : revisionsOf(call, text!))) {
      const isBranch = isSet && (key === 'heads' || named.name!.startsWith('refs/heads/'));
      if (!isSet) await call.repo.objects.info(named.id);
      const commit = isBranch ? named.id : await tryResolve(call, `${named.id}^{commit}`);
      start.tips.push({ ...named, commit, isExcluded: !!named.isExcluded !== (isNegating && key !== 'input') });
    }
    if (isSet) excluded = [];
  }
  if (!words.some(({ key }) => key === 'conflicting')) return start;
  const sides = await conflictingSides(call, start.paths);
  return { ...start, isGiven: true, tips: [...start.tips, ...sides.tips], paths: sides.paths };
}

/** HEAD, if the line names nothing. */
export async function startOrHead(call: Call, operands: Operands): Promise<Start> {
  const start = await readStart(call, operands);
  if (start.isGiven) return start;
  const { id, branch } = await call.repo.head();
  if (!id) throw fatal(`your current branch '${branch}' does not have any commits yet`);
  return { ...start, tips: [{ id, name: 'HEAD', commit: id }] };
}
