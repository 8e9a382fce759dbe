// What `am` does to the index and the files, besides applying a patch as it is.

import { GitError, type MergeEvent, type NewTreeEntry, type Oid } from '../../index.ts';
import { keepDirectory, type Call } from '../core/call.ts';
import { failure } from '../core/exit.ts';
import { quotePath, typeAt } from '../core/paths.ts';
import { tryResolve } from '../core/revisions.ts';
import { printMergeEvents } from '../format/merge-events.ts';

interface File {
  path: string;
  mode: number;
  id: Oid;
}

const TREE_MODE: number = 0o40000;

async function treeOf({ repo }: Call, commit: Oid | null | undefined): Promise<Oid> {
  return commit ? (await repo.objects.readCommit(commit)).tree : repo.objects.writeTree([]);
}

/** The index must have `from`. Nothing changes if an unstaged change or an untracked file is in the way. */
async function moveFiles(call: Call, from: Oid, to: Oid): Promise<void> {
  if (from === to) return;
  const exact = await call.openWith({ 'apply.whitespace': 'nowarn', 'apply.ignoreWhitespace': 'no' });
  const { patch } = await exact.diff({ ...call.warns, from, to, renames: false, context: 3 });
  await exact.apply(patch, { ...call.long, to: 'both' });
  await keepDirectory(call);
}

/** Drops what is staged or conflicted, and keeps unstaged changes to other files. */
export async function resetFiles(call: Call, head: Oid | null, target: Oid | null | undefined): Promise<void> {
  const { repo } = call;
  const conflicted = (await repo.conflicts()).map(({ path }) => path);
  if (conflicted.length)
    await repo.restore(conflicted, { ...call.warns, source: await treeOf(call, head), staged: true, worktree: true });
  await moveFiles(call, await repo.index.writeTree(), await treeOf(call, target));
}

async function writeFilesAsTree(call: Call, files: readonly File[]): Promise<Oid> {
  const entries: NewTreeEntry[] = [];
  const directories = new Map<string, File[]>();
  for (const { path, mode, id } of files) {
    const [name = '', below] = path.split(/\/(.*)/s);
    if (below === undefined) entries.push({ name, mode, id });
    else directories.set(name, [...(directories.get(name) ?? []), { path: below, mode, id }]);
  }
  for (const [name, inside] of directories)
    entries.push({ name, mode: TREE_MODE, id: await writeFilesAsTree(call, inside) });
  return call.repo.objects.writeTree(entries);
}

/** A tree of just the files that the patch was made from. */
async function baseOf(call: Call, patch: string): Promise<Oid> {
  const files = new Map<string, File>();
  const parts = patch.split(/(?<=\n)(?=diff --git )/).filter((part) => part.startsWith('diff --git '));
  if (!parts.length) throw failure('the patch does not say what it was made from, so it cannot be merged');
  for (const part of parts) {
    const path = (await call.git.readPatch(part))[0]?.oldPath;
    if (!path) continue;
    const [, short] = /^index ([\da-f]+)\.\./m.exec(part) ?? [];
    const [, mode = '100644'] = /^(?:old mode|deleted file mode|index \S+) (\d+)$/m.exec(part) ?? [];
    // A file that is only renamed, or only gets another mode, is taken as it is here.
    const id = await tryResolve(call, short ? `${short}^{blob}` : `:0:${path}`);
    if (!id) throw failure(`the repository lacks the version of '${path}' that the patch was made from`);
    files.set(path, { path, mode: parseInt(mode, 8), id });
  }
  return writeFilesAsTree(call, [...files.values()]);
}

/** The library labels conflicts with the revisions that it was given. */
async function relabel(call: Call, path: string, base: Oid, theirs: Oid, subject: string): Promise<void> {
  if ((await typeAt(call, path)) !== 'file') return;
  const file = `${call.repo.dir}/${path}`;
  const text = await call.readText(file);
  const labelled = text
    .replaceAll(`> ${theirs}`, () => `> ${subject}`)
    .replaceAll(`| ${base}`, '| constructed fake ancestor');
  if (labelled !== text) await call.git.fs.writeFile(file, labelled);
}

/** Merges a patch into HEAD's files. Resolves to whether that went without a conflict. */
export async function mergePatch(call: Call, patch: string, subject: string, quiet: boolean): Promise<boolean> {
  const repo = await call.openWith({ 'merge.directoryRenames': 'false' });
  const { id: head } = await repo.head();
  const [ours, base] = [await treeOf(call, head), await baseOf(call, patch)];
  if (!quiet) call.out.line('Using index info to reconstruct a base tree...');
  for (const { status, path } of quiet ? [] : await repo.changes({ from: ours, to: base, renames: false }))
    if (status === 'added' || status === 'modified')
      call.out.line(`${status === 'added' ? 'A' : 'M'}\t${quotePath(call, path)}`);
  const theirs = await repo.objects.applyToTree(base, patch);
  if (!quiet) call.out.line('Falling back to patching base and 3-way merge...');
  const events: MergeEvent[] = [];
  const { tree, clean, conflicts } = await repo.objects.mergeTrees(head ? 'HEAD' : ours, theirs, {
    base,
    signal: call.signal,
    onStep: (step) => events.push(...step.events),
  });
  const paths = conflicts.map(({ path }) => path);
  // Such a conflict may leave a file as it is, whose unstaged changes `--abort` would then drop.
  const edited = paths.length ? await repo.status({ paths, untracked: false }) : [];
  if (edited.length) throw new GitError('local-changes', `'${edited[0]!.path}' has local changes`);
  await moveFiles(call, ours, tree);
  if (paths.length) await repo.index.setConflicts(conflicts);
  for (const path of paths) await relabel(call, path, base, theirs, subject);
  const named = (event: MergeEvent): MergeEvent =>
    ({ ...event, labels: event.labels.map((label) => (label === theirs ? subject : label)) }) as MergeEvent;
  if (!quiet) printMergeEvents(call, events.map(named));
  return clean;
}
