import { GitError } from '../../index.ts';
import { signOff } from '../../trailers.ts';
import { workTreeOf, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { localOffset, parseExactDate } from '../core/dates.ts';
import { Exit, fatal, misuse, unsupported } from '../core/exit.ts';
import { lastOf, meaning, optional, text, toggle, type FlagTable, type Values } from '../core/flags.ts';
import { warnOfHooks } from '../core/hooks.ts';
import { SILENT } from '../core/output.ts';
import { tryResolve } from '../core/revisions.ts';
import { commitSigner } from '../core/signing.ts';
import { reword } from '../core/wording.ts';
import { configuredPerson } from '../format/person.ts';
import { logNullEntry } from '../refs/null-entry.ts';
import { cleanMessage } from '../worktree/message.ts';
import { mergePatch, resetFiles } from './am-files.ts';
import { parseMail, splitMailbox } from './am-mail.ts';
import {
  hasState,
  mailName,
  readDraft,
  readSeries,
  readState,
  removeState,
  statePath,
  writeDraft,
  writeNext,
  writeSeries,
  writeState,
  type Draft,
  type Series,
} from './am-state.ts';
import { adviseOnConflict, committingFlags, stepActionFlag } from './committing.ts';

const FLAGS = {
  threeWay: toggle('-3 --3way', 'Merge a patch that does not apply, leaving conflicts'),
  signoff: toggle('-s --signoff', 'Add a Signed-off-by line'),
  keepsSubject: toggle('-k --keep', 'Leave [PATCH] and the like in the subject'),
  keepsCr: toggle('--keep-cr', 'Leave carriage returns at the ends of lines'),
  empty: text('--empty <action>', 'For a mail without a patch: stop, drop or keep'),
  whitespace: text('--whitespace <action>', 'On errors of white space: nowarn, warn, fix or error'),
  ignoreWhitespace: toggle('--ignore-space-change --ignore-whitespace', 'Let context differ in its white space'),
  reject: toggle('--reject', 'Apply the hunks that fit, and leave the others in .rej files'),
  datesAlike: toggle('--committer-date-is-author-date', "Give each commit its mail's date twice"),
  ignoreDate: toggle('--ignore-date', "Take the present time in place of a mail's date"),
  sign: committingFlags.sign,
  quiet: toggle('-q --quiet', 'Print nothing but errors'),
  action: lastOf(
    stepActionFlag,
    meaning('-r --resolved', 'continue', 'The same as --continue'),
    meaning('--allow-empty', 'allow-empty', 'Go on, with an empty commit for a mail without a patch'),
    meaning('--retry', 'retry', 'Try the patch that it stopped at again'),
  ),
  shown: optional('--show-current-patch [<part>]', 'raw', 'Print the mail that it stopped at: raw, or only its diff'),
} satisfies FlagTable;

type Flags = Values<typeof FLAGS>;

const titleOf = ({ message }: Draft): string => message.split('\n', 1)[0]!;

function stop(call: Call, why: string): Exit {
  call.out.line(why);
  adviseOnConflict(call, 'am');
  return new Exit(128);
}

async function stagedPaths(call: Call): Promise<string[]> {
  const entries = await call.repo.status({ ...call.warns, untracked: false, renames: false });
  return entries.flatMap(({ path, index }) => (index ? path : []));
}

async function commit(call: Call, flags: Flags, draft: Draft): Promise<void> {
  const { repo, env } = call;
  const now = new Date();
  const when =
    draft.date && !flags.ignoreDate ? parseExactDate(env, draft.date) : { date: now, utcOffset: localOffset(env, now) };
  if (!when) throw fatal(`the mail's date, '${draft.date}', cannot be read; --ignore-date takes the present time`);
  const { id: head } = await repo.head();
  const id = await repo.objects.writeCommit({
    tree: await repo.index.writeTree(),
    parents: head ? [head] : [],
    message: draft.message,
    author: { name: draft.name, email: draft.email, ...when },
    committer: { ...configuredPerson(call, 'committer'), ...(flags.datesAlike && when) },
    sign: commitSigner(call, flags.sign),
  });
  const message = `${env['GIT_REFLOG_ACTION'] ?? 'am'}: ${titleOf(draft)}`;
  await repo.refs.update('HEAD', id, { expected: head, message });
}

async function readNextMail(call: Call, series: Series): Promise<void> {
  const mail = parseMail(await readState(call, mailName(series.next)), series.keepsSubject);
  const message = cleanMessage(`${mail.subject}\n\n${mail.body}`, 'whitespace', '#');
  await writeDraft(call, mail, series.signoff ? signOff(message, configuredPerson(call, 'committer'), '#') : message);
}

/** Resolves to whether there is a commit to make. */
async function applyMail(call: Call, flags: Flags, series: Series, title: string): Promise<boolean> {
  const say = (line: string): void => void (series.quiet || call.out.line(line));
  const patch = await readState(call, 'patch');
  if (!patch) {
    if (flags.empty !== 'drop' && flags.empty !== 'keep') throw stop(call, 'Patch is empty.');
    say(`${flags.empty === 'keep' ? 'Creating an empty commit' : 'Skipping'}: ${title}`);
    return flags.empty === 'keep';
  }
  say(`Applying: ${title}`);
  const err = series.threeWay ? { ...call.err, ...SILENT } : call.err;
  const words = ['apply', '--index', ...series.applyFlags, statePath(call, 'patch')];
  const status = await call.run(words, { cwd: workTreeOf(call), err });
  if (!status) return true;
  call.signal.throwIfAborted();
  const isMerged =
    series.threeWay &&
    (await mergePatch(call, patch, title, series.quiet).catch((error: unknown) => {
      if (call.signal.aborted || !(error instanceof GitError || error instanceof Exit)) throw error;
      call.err.line(error instanceof Exit ? error.message : `error: ${reword(error.message)}`);
    }));
  if (!isMerged) throw stop(call, `Patch failed at ${mailName(series.next)} ${title}`);
  if ((await stagedPaths(call)).length) return true;
  say('No changes -- Patch already applied.');
  return false;
}

async function advance(call: Call, series: Series): Promise<void> {
  await writeNext(call, series, (await call.repo.head()).id);
}

async function applyRest(call: Call, flags: Flags, series: Series): Promise<void> {
  const staged = await stagedPaths(call);
  // With this file, `--abort` leaves those changes alone.
  await writeState(call, { dirtyindex: staged.length ? 't\n' : null });
  if (staged.length) throw fatal(`Dirty index: cannot apply patches (dirty: ${staged.join(' ')})`);
  for (; series.next <= series.last; await advance(call, series)) {
    call.signal.throwIfAborted();
    if (!(await hasState(call, mailName(series.next)))) continue;
    if (!(await hasState(call, 'final-commit'))) await readNextMail(call, series);
    const draft = await readDraft(call);
    // Some mail programs keep their own notes as the first mail.
    if (draft.name === 'Mail System Internal Data') continue;
    if (await applyMail(call, flags, series, titleOf(draft))) await commit(call, flags, draft);
  }
  await removeState(call);
}

async function conclude(call: Call, flags: Flags, series: Series): Promise<void> {
  const draft = await readDraft(call);
  if (!series.quiet) call.out.line(`Applying: ${titleOf(draft)}`);
  if (!(await stagedPaths(call)).length) {
    if (flags.action !== 'allow-empty' || (await readState(call, 'patch')))
      throw stop(
        call,
        "No changes - did you forget to use 'git add'?\nIf there is nothing left to stage, chances are that something else\n" +
          'already introduced the same changes; you might want to skip this patch.',
      );
    call.out.line('No changes - recorded it as an empty commit.');
  }
  if ((await call.repo.conflicts()).length)
    throw stop(
      call,
      "You still have unmerged paths in your index.\nYou should 'git add' each file with resolved conflicts to mark them as such.\n" +
        'You might run `git rm` on a file to accept "deleted by them" for it.',
    );
  await commit(call, flags, draft);
}

async function goBack(call: Call): Promise<void> {
  const { repo } = call;
  const { id, branch } = await repo.head();
  if (await hasState(call, 'dirtyindex')) return;
  if ((await readState(call, 'abort-safety')).trim() !== (id ?? ''))
    return call.err.line('warning: HEAD has moved since git am stopped, so it stays where it is');
  const start = await tryResolve(call, 'ORIG_HEAD');
  await resetFiles(call, id, start);
  if (start) return repo.refs.update('HEAD', start, { expected: id, message: 'am --abort' });
  if (!id || branch === null) return;
  await repo.refs.delete(`refs/heads/${branch}`, { expected: id });
  await logNullEntry(call, 'HEAD', id);
}

async function begin(call: Call, flags: Flags, files: readonly string[]): Promise<Series> {
  const { config } = call;
  const { whitespace, ignoreWhitespace, reject, quiet = false, signoff = false, keepsSubject = false } = flags;
  const threeWay = flags.threeWay ?? config.boolean('am.threeWay') ?? false;
  if (whitespace !== undefined && !/^(nowarn|warn|fix|strip|error|error-all)$/.test(whitespace))
    throw misuse(`--whitespace takes nowarn, warn, fix or error, not '${whitespace}'`);
  if (threeWay && reject) throw unsupported('--reject with --3way');
  if (config.boolean('am.messageId')) throw unsupported('am.messageId');
  const mails: string[] = [];
  for (const file of files.length ? files : ['-']) {
    const found = splitMailbox(await call.readText(file), flags.keepsCr ?? config.boolean('am.keepCr'));
    if (!found.length && file !== '-') throw fatal(`Patch format detection failed: '${file}' is empty`);
    mails.push(...found);
  }
  // A mail that cannot be read is refused before the first is applied.
  for (const mail of mails)
    if (/>[8%]|[8%]</.test(parseMail(mail, keepsSubject).body) && config.boolean('mailinfo.scissors'))
      throw unsupported('mailinfo.scissors');
  const applyFlags = [
    whitespace ? `--whitespace=${whitespace}` : [],
    ignoreWhitespace ? '--ignore-whitespace' : [],
    reject ? '--reject' : [],
  ].flat();
  const series = { threeWay, quiet, signoff, keepsSubject, applyFlags, next: 1, last: mails.length };
  await writeSeries(call, series, mails);
  return series;
}

export const am: Command = command({
  summary: 'Make a commit of each mail that format-patch has written',
  usage: '[<flags>] [<mailbox>...]\n--continue | --skip | --abort | --quit | --retry',
  needs: 'work-tree',
  flags: FLAGS,
  async run(call, flags, { all, inOrder }) {
    const { action, shown } = flags;
    if (!/^(stop|drop|keep)$/.test(flags.empty ?? 'stop')) throw misuse('--empty takes stop, drop or keep');
    if (shown && !/^(raw|diff)$/.test(shown)) throw misuse('--show-current-patch takes raw or diff');
    const asked = inOrder.flatMap(({ key, text: part = 'raw' }, at) =>
      key === 'action' ? at : key === 'shown' ? part : [],
    );
    if (new Set(asked).size > 1) throw misuse('only one of --continue, --skip, --abort and their kin can be given');
    if (await hasState(call, 'rebasing')) throw unsupported('going on with git rebase --apply');
    const isUnderWay = await hasState(call);
    if (isUnderWay && (all.length || !(action ?? shown)))
      throw fatal(`previous rebase directory ${statePath(call)} still exists; pass --continue, --skip or --abort`);
    if (!isUnderWay && (action ?? shown)) throw fatal('no git am is under way');
    if (action === 'abort' && (await hasState(call, 'last'))) await goBack(call);
    if (action === 'abort' || action === 'quit') return removeState(call);
    if (shown)
      return call.out.write(
        await readState(call, shown === 'diff' ? 'patch' : mailName((await readSeries(call)).next)),
      );
    const late =
      action && inOrder.find(({ key }) => /^(signoff|keepsSubject|whitespace|ignoreWhitespace|reject)$/.test(key!));
    if (late) throw unsupported(`${FLAGS[late.key as keyof Flags].spellings[0]!.names.at(-1)} with --${action}`);
    configuredPerson(call, 'committer');
    await warnOfHooks(call, 'applypatch-msg', 'pre-applypatch', 'post-applypatch');
    if (!action) return applyRest(call, flags, await begin(call, flags, all));
    const series = await readSeries(call);
    if (action === 'retry') {
      await applyRest(call, flags, { ...series, threeWay: flags.threeWay ?? series.threeWay });
      return;
    }
    const { id } = await call.repo.head();
    if (action === 'skip') await resetFiles(call, id, id);
    else await conclude(call, flags, { ...series, quiet: flags.quiet ?? series.quiet });
    await advance(call, series);
    await applyRest(call, flags, series);
  },
});
