import { compareNames } from '../../text.ts';
import { keepDirectory, workTreeOf, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { fatal, misuse } from '../core/exit.ts';
import { lastOf, meaning, toggle } from '../core/flags.ts';
import type { Operands } from '../core/parse.ts';
import { pathspecs, revision } from '../core/paths.ts';
import { pathspecFileFlags, typedPaths } from '../core/pathspec-file.ts';
import { withProgress } from '../core/progress.ts';
import { checkIsPath, shortId, splitRevisions, tryResolve } from '../core/revisions.ts';
import { inLogEncoding } from '../format/encoding.ts';
import { subjectOf } from '../format/message.ts';
import { isPatchMode, patchFlags } from '../patch/changes.ts';
import { restoring, sourceOf } from '../patch/modes.ts';
import { offerHunks } from '../patch/session.ts';
import { collectReport } from '../status/report.ts';
import { selectorsOf, unmatched } from '../status/selection.ts';

/** Only the first operand can be a revision. */
async function readOperands(call: Call, { before, after, all }: Operands): Promise<[rev: string, paths: string[]]> {
  const [first] = before;
  if (first === undefined) return ['HEAD', all];
  if (after && before.length === 1) return [first, after];
  if (!(await tryResolve(call, first))) return (await checkIsPath(call, first), ['HEAD', all]);
  await splitRevisions(call, { before: [first], after: undefined });
  return [first, all.slice(1)];
}

/** Unlike `restore`, this passes over a path that matches nothing. */
async function resetPaths(call: Call, source: string | undefined, typed: string[]): Promise<void> {
  const { repo } = call;
  const wanted = pathspecs(call, typed);
  const known = [...(await repo.index.entries(wanted)), ...(source ? await repo.listFiles(source, wanted) : [])];
  const selectors = selectorsOf(call, typed);
  const idle = new Set(unmatched(selectors, known));
  const patterns = selectors.filter((each) => !idle.has(each)).map(({ pattern }) => pattern);
  if (known.length) await repo.restore(patterns, { ...call.warns, glob: true, source, staged: true });
}

async function listUnstaged(call: Call): Promise<void> {
  const { unstaged, conflicts } = await collectReport(call, { untracked: 'no', renames: false });
  const files = [
    ...unstaged.filter(({ submodule }) => submodule?.moved ?? true),
    ...conflicts.map(({ path }) => ({ path, letter: 'U' })),
  ];
  if (files.length) call.out.line('Unstaged changes after reset:');
  for (const { letter, path } of files.sort((a, b) => compareNames(a.path, b.path)))
    call.out.line(`${letter}\t${path}`);
}

export const reset: Command = command({
  summary: 'Move the current branch, or unstage files',
  usage: '[--soft | --mixed | --hard | --keep | --merge] [<commit>]\n[<commit>] [--] <path>...',
  flags: {
    mode: lastOf(
      meaning('--soft', 'soft', 'Move only the branch'),
      meaning('--mixed', 'mixed', 'Reset the index too, as is the default'),
      meaning('--hard', 'hard', 'Reset the files too, discarding local changes'),
      meaning('--keep', 'keep', 'Reset the files too, keeping local changes'),
      meaning('--merge', 'merge', 'Reset the files too, keeping unstaged changes'),
    ),
    intentToAdd: toggle('-N --intent-to-add', 'Note that files which leave the index will be added again'),
    quiet: toggle('-q --quiet', 'Print nothing but errors'),
    refresh: toggle('--refresh', 'List what is unstaged afterwards, as is the default'),
    ...patchFlags,
    ...pathspecFileFlags,
  },
  async run(call, flags, operands) {
    if (operands.inOrder.some(({ key, isNegated }) => key === 'mode' && isNegated))
      throw misuse('a mode has no --no- form');
    const { repo } = call;
    const { mode = 'mixed', quiet } = flags;
    const [typedRev, named] = await readOperands(call, operands);
    const asks = isPatchMode(flags);
    const typed = await typedPaths(call, flags, named);
    const rev = revision(call, typedRev);
    const target = await tryResolve(call, typedRev);
    if (!target && rev !== 'HEAD') throw fatal(`'${typedRev}' is not a valid revision`);
    if (asks && flags.mode) throw fatal(`--${mode} cannot be combined with --patch`);
    if (asks)
      return offerHunks(call, flags, typed, restoring(call, { source: sourceOf(typedRev, target), to: 'index' }));
    if (mode !== 'mixed' && typed.length) throw fatal(`--${mode} cannot be combined with paths`);
    if (mode !== 'mixed' && flags.intentToAdd) throw fatal('-N needs --mixed');
    if (mode !== 'soft') workTreeOf(call);
    const sides = { ...pathspecs(call, typed), from: target ?? null, staged: true, renames: false };
    const leaving = flags.intentToAdd ? (await repo.changes(sides)).filter(({ status }) => status === 'added') : [];

    if (typed.length) await resetPaths(call, target, typed);
    else await withProgress(call, { quiet }, (options) => repo.reset(rev, { ...options, mode }));
    await keepDirectory(call);
    const intended: string[] = [];
    for (const { path } of leaving) if (await call.git.fs.exists(`${repo.dir}/${path}`)) intended.push(path);
    if (intended.length) await repo.add(intended, { ...call.warns, intentToAdd: true, force: true });
    if (quiet) return;
    if (mode === 'mixed' && flags.refresh !== false) await listUnstaged(call);
    if (mode !== 'hard' || !target) return;
    const { id, message } = await repo.objects.readCommit(target);
    call.out.line(`HEAD is now at ${await shortId(call, id)} ${inLogEncoding(call, subjectOf(message))}`.trimEnd());
  },
});
