import { parseBoolean } from '../../config-values.ts';
import { GitError, type Commit } from '../../index.ts';
import { signOff } from '../../trailers.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { editText } from '../core/editor.ts';
import { excludeEachOther, Exit, fatal } from '../core/exit.ts';
import { counted, lastOf, list, meaning, optional, text, toggle, type FlagTable, type Values } from '../core/flags.ts';
import { runHook, warnOfHooks } from '../core/hooks.ts';
import { pathspecs } from '../core/paths.ts';
import { commitSigner } from '../core/signing.ts';
import { pathspecFileFlags, typedPaths } from '../core/pathspec-file.ts';
import { tryResolve } from '../core/revisions.ts';
import { refuseToLeaveNotes } from '../core/rewriting.ts';
import { printCommitSummary } from '../format/commit-summary.ts';
import { bodyOf } from '../format/message.ts';
import { isPatchMode, patchFlags } from '../patch/changes.ts';
import { withChosenStaged } from '../patch/modes.ts';
import { printLong } from '../status/long.ts';
import { collectReport, untrackedMode, type Report, type ReportOptions } from '../status/report.ts';
import { selectorsOf, selects, unknownPaths, unmatched } from '../status/selection.ts';
import { printShort } from '../status/short.ts';
import { isInMerge } from '../status/under-way.ts';
import { configuredPerson } from '../format/person.ts';
import { authorOf } from './commit-author.ts';
import { draftMessage, explanation, markFor, originOf, withTrailers, type Sources } from './commit-message.ts';
import { aboveScissors, cleanMessage, cleanupMode } from './message.ts';

const FLAGS = {
  messages: list('-m --message <text>', 'A paragraph of the message'),
  file: text('-F --file <file>', 'Read the message from this file, or with - from standard input'),
  reuse: text('-C --reuse-message <commit>', 'Take the message and the author of this commit'),
  reedit: text('-c --reedit-message <commit>', 'The same, and edit the message'),
  fixup: text('--fixup <commit>', 'Mark it to be folded into this commit, which may follow amend: or reword:'),
  squash: text('--squash <commit>', 'The same, keeping both messages'),
  template: text('-t --template <file>', 'Start the message from this file'),
  edit: toggle('-e --edit', 'Edit the message; --no-edit takes it as it is'),
  cleanup: text('--cleanup <mode>', 'Tidy the message by strip, whitespace, verbatim, scissors or default'),
  signoff: toggle('-s --signoff', 'Add a Signed-off-by line'),
  trailers: list('--trailer <trailer>', "Add a line such as 'Fixes: 12'"),
  all: toggle('-a --all', 'First stage every change to a tracked file'),
  include: toggle('-i --include', 'First stage these paths, and commit all that is staged'),
  only: toggle('-o --only', 'Commit only these paths, as is the default'),
  amend: toggle('--amend', 'Replace the last commit'),
  author: text('--author <author>', "The author, as 'Name <address>' or a part of an earlier one's"),
  date: text('--date <date>', "The author's date"),
  resetAuthor: toggle('--reset-author', 'Become the author of a commit that is amended or reused'),
  allowEmpty: toggle('--allow-empty', 'Commit even if nothing has changed'),
  allowEmptyMessage: toggle('--allow-empty-message', 'Commit even without a message'),
  noVerify: toggle('-n --no-verify', 'Skip the hooks that may refuse'),
  noPostRewrite: toggle('--no-post-rewrite', 'Run no hook after amending'),
  sign: optional('-S --gpg-sign [<key>]', '', 'Sign the commit, by default with user.signingKey'),
  quiet: toggle('-q --quiet', 'Print no summary'),
  verbose: counted('-v --verbose', 'Show the patch in the editor'),
  status: toggle('--status', 'Show the status in the editor'),
  untracked: optional('-u --untracked-files [<mode>]', 'all', 'List untracked files there: no, normal or all'),
  dryRun: toggle('--dry-run', 'Only show the status that would be committed'),
  format: lastOf(
    meaning('--short', 'short', 'A dry run in the short format'),
    meaning('--porcelain', 'v1', 'A dry run in the format for scripts'),
    meaning('--long', 'long', 'A dry run in the long format'),
  ),
  branch: toggle('--branch', 'Show the branch in those too'),
  endsWithNul: toggle('-z --null', 'End their entries with NUL'),
  ...patchFlags,
  ...pathspecFileFlags,
} satisfies FlagTable;

type Flags = Values<typeof FLAGS>;

async function commitNamed(call: Call, typed: string): Promise<Commit> {
  const id = await tryResolve(call, typed);
  if (!id) throw fatal(`there is no commit '${typed}'`);
  return call.repo.objects.readCommit(id);
}

function checkFlags(flags: Flags, paths: readonly string[]): void {
  const { all, include, only, amend, allowEmpty, reuse, reedit, file, fixup } = flags;
  const message = flags.messages.length > 0;
  excludeEachOther({ '--reset-author': flags.resetAuthor, '--author': flags.author });
  excludeEachOther({ '--squash': flags.squash, '--fixup': fixup });
  excludeEachOther({ '-C': reuse, '-c': reedit, '-F': file, '--fixup': fixup });
  excludeEachOther({ '-m': message, '-C': reuse, '-c': reedit, '-F': file });
  excludeEachOther({ '-m': message, '--fixup with amend: or reword:': /^(amend|reword):/.test(fixup ?? '') });
  excludeEachOther({
    '--fixup=reword:': fixup?.startsWith('reword:'),
    'paths, -a, -i, -o or -p': paths.length > 0 || all || include || only || flags.patch,
  });
  excludeEachOther({ '-i': include, '-o': only, '-a': all, '-p': flags.patch });
  excludeEachOther({ '-a': all, paths: paths.length > 0 });
  excludeEachOther({ '--long': flags.format === 'long', '-z': flags.endsWithNul });
  if (!paths.length && (include || (only && !amend && !allowEmpty))) throw fatal('-i and -o need paths');
}

async function sourcesOf(call: Call, flags: Flags): Promise<Sources> {
  const { messages, file, fixup, squash, amend } = flags;
  const [, how, fixed = fixup] = /^([a-z]+):(.*)$/is.exec(fixup ?? '') ?? [];
  if (how && how !== 'amend' && how !== 'reword') throw fatal(`--fixup knows amend: and reword:, but not ${how}:`);
  const reusedName = flags.reuse ?? flags.reedit ?? (amend && fixup === undefined ? 'HEAD' : undefined);
  const targetName = fixed ?? squash;
  const kind = how ? 'amend' : fixup === undefined ? 'squash' : 'fixup';
  return {
    messages,
    file,
    reused: reusedName === undefined ? undefined : await commitNamed(call, reusedName),
    target: targetName === undefined ? undefined : { kind, commit: await commitNamed(call, targetName) },
    template: flags.template ?? call.config.get('commit.template'),
  };
}

/** Fails for a path that is not tracked, and for conflicts that staging the paths would leave. */
async function checkStaging(call: Call, staging: ReportOptions['staging'], isDry: boolean): Promise<void> {
  const { repo } = call;
  const selectors = selectorsOf(call, staging?.paths ?? []);
  if (staging?.paths.length) {
    const wanted = pathspecs(call, staging.paths);
    const removed = staging.only ? await repo.changes({ ...wanted, staged: true, renames: false }) : [];
    const unknown = unmatched(selectors, [...(await repo.index.entries(wanted)), ...removed]);
    if (unknown.length) throw new Exit(staging.only ? 1 : 128, unknownPaths(unknown.map(({ typed }) => typed)));
  }
  if (isDry || staging?.only) return;
  const left = (await repo.conflicts()).filter(({ path }) => !staging || !selects(selectors, path));
  for (const { path } of left) call.out.line(`U\t${path}`);
  if (left.length)
    throw fatal(
      "Committing is not possible because you have unmerged files.\nhint: resolve them, then use 'git add' or 'git rm'.",
    );
}

async function dryRun(call: Call, report: Report, flags: Flags, isMerging: boolean): Promise<number> {
  const { amend, verbose, branch, endsWithNul, format = endsWithNul ? 'v1' : 'long' } = flags;
  if (format === 'long') await printLong(call, report, { purpose: 'commit', amend, verbose });
  else await printShort(call, report, { format, branch, endsWithNul });
  return report.staged.length || (isMerging && !report.conflicts.length) ? 0 : 1;
}

/** Nothing but the signature, or than the template, is no message. */
function isBlank(message: string, isVerbatim: boolean, template: string = ''): boolean {
  if (isVerbatim) return !message;
  const rest = message.startsWith(template) ? message.slice(template.length) : message;
  return rest.split('\n').every((line) => !line.trim() || line.startsWith('Signed-off-by: '));
}

/** VS Code looks for these words, and then gives the pick up. */
const EMPTY_PICK: string = 'The previous cherry-pick is now empty, possibly due to conflict resolution.';

async function record(call: Call, flags: Flags, paths: string[]): Promise<number> {
  const { repo, config } = call;
  const { all, include, amend, fixup, allowEmptyMessage } = flags;
  untrackedMode(call, flags.untracked);
  const head = await repo.head();
  const state = await repo.state();
  const isMerging = await isInMerge(call, state);
  const picked = state && !isMerging ? await tryResolve(call, 'CHERRY_PICK_HEAD') : undefined;
  const only = !include && (paths.length > 0 || !!flags.only || !!fixup?.startsWith('reword:'));
  if (amend && !head.id) throw fatal('there is no commit to amend');
  if ((amend || only) && (isMerging || picked))
    throw fatal(`cannot ${amend ? 'amend' : 'do a partial commit'} during a ${isMerging ? 'merge' : state!.operation}`);
  const sources = await sourcesOf(call, flags);
  const source = flags.resetAuthor ? undefined : picked ? await repo.objects.readCommit(picked) : sources.reused;
  if (flags.resetAuthor && !picked && !sources.reused) throw fatal('--reset-author needs -C, -c or --amend');
  const isGiven =
    sources.messages.length > 0 || (flags.file ?? flags.reuse) !== undefined || sources.target?.kind === 'fixup';
  const isEdited = flags.edit ?? !isGiven;
  const mode = cleanupMode(call, flags.cleanup, isEdited);
  const isDry = !!(flags.dryRun || flags.format || flags.endsWithNul);
  const staging = all || include || only ? { paths, only } : undefined;
  await checkStaging(call, staging, isDry);
  const look = (): Promise<Report> => collectReport(call, { amend, staging, untracked: flags.untracked });
  if (isDry) return dryRun(call, await look(), flags, isMerging);
  if (amend && !flags.noPostRewrite) await refuseToLeaveNotes(call, 'amend', async () => [head.id!]);

  const author = await authorOf(call, flags, source);
  const committer = configuredPerson(call, 'committer');
  const allowEmpty = !!flags.allowEmpty || sources.target?.kind === 'amend';
  const refuseEmpty = async (report: Report): Promise<never> => {
    await printLong(call, report, { purpose: 'commit', amend, verbose: flags.verbose });
    const advice = amend ? 'error: the amended commit would be empty;' : picked && EMPTY_PICK;
    throw new Exit(1, advice && `${advice} --allow-empty commits it all the same`);
  };
  const lookFirst = async (): Promise<Report> => {
    const report = await look();
    const makesMerge = isMerging || (amend && (await repo.objects.readCommit('HEAD')).parents.length > 1);
    return report.staged.length || allowEmpty || makesMerge ? report : refuseEmpty(report);
  };

  const draft = await draftMessage(call, sources);
  const mark = markFor(call, draft.text);
  const configured = config.get('commit.verbose') ?? '0';
  const verbose = flags.verbose || Number(configured) || Number(parseBoolean(configured) ?? 0);
  let message = mode === 'verbatim' || draft.template ? draft.text : cleanMessage(draft.text, 'whitespace', mark);
  if (flags.signoff) message = signOff(message.replace(/(?<=[^\n])$/, '\n'), committer, mark);
  message = withTrailers(call, message, flags.trailers, mark);
  if (isEdited) {
    const setting = { report: await lookFirst(), mode, mark, verbose, author, committer, amend, staging };
    if (flags.status ?? config.boolean('commit.status') ?? true) message += await explanation(call, message, setting);
  }
  const file = `${repo.gitDir}/COMMIT_EDITMSG`;
  await call.git.fs.writeFile(file, message);
  const origin = await originOf(call, sources, flags.reuse ?? flags.reedit ?? 'HEAD');
  await runHook(call, 'prepare-commit-msg', [file, ...origin]);
  if (call.hook) message = await call.git.fs.readText(file);
  if (isEdited)
    message = await editText(
      call,
      'COMMIT_EDITMSG',
      message,
      'pass the message with -m or -F, or keep it with --no-edit',
    );
  message = cleanMessage(verbose ? aboveScissors(message, mark) : message, mode, mark);
  const own = sources.target?.kind === 'amend' && message.startsWith('amend! ') ? bodyOf(message) : message;
  if (!allowEmptyMessage && isBlank(own, mode === 'verbatim', cleanMessage(draft.template ?? '', mode, mark))) {
    if (!isEdited) await lookFirst();
    throw new Exit(1, `Aborting commit due to ${draft.template ? 'an unchanged' : 'empty'} commit message.`);
  }

  if (!flags.noVerify && !call.runsHooks) await warnOfHooks(call, 'pre-commit', 'commit-msg');
  // The message is final, and the library must not tidy it again.
  const exact = await call.openWith({ 'commit.cleanup': 'verbatim' });
  const wanted = pathspecs(call, paths);
  if (include) await repo.add(wanted.paths!, { ...call.long, glob: true, update: true });
  const keepsAuthor = amend && !flags.author && !flags.date && source?.id === head.id;
  const id = await exact
    .commit({
      ...call.long,
      ...(only && { paths: [], ...wanted }),
      message,
      author: keepsAuthor ? undefined : author,
      committer,
      all,
      amend,
      allowEmpty,
      allowEmptyMessage: allowEmptyMessage || mode === 'verbatim',
      verify: !flags.noVerify,
      sign: commitSigner(call, flags.sign),
    })
    .catch(async (error: unknown) =>
      error instanceof GitError && error.code === 'nothing-to-commit'
        ? refuseEmpty(await look())
        : Promise.reject(error),
    );
  if (amend && !flags.noPostRewrite) await runHook(call, 'post-rewrite', ['amend'], `${head.id} ${id}\n`);
  if (!flags.quiet) await printCommitSummary(call, id, { isFirst: !head.id, showsDate: !!(source ?? flags.date) });
  return 0;
}

export const commit: Command = command({
  summary: 'Record what is staged',
  usage: '[<flags>] [--] [<path>...]',
  needs: 'work-tree',
  flags: FLAGS,
  async run(call, flags, operands) {
    const asks = isPatchMode(flags);
    const paths = await typedPaths(call, flags, operands.all);
    checkFlags(flags, paths);
    if (!asks) return record(call, flags, paths);
    // What is wrong anyway is told before the user has answered for every hunk.
    await sourcesOf(call, flags);
    await checkStaging(call, undefined, false);
    return withChosenStaged(call, flags, paths, () => record(call, flags, []));
  },
});
