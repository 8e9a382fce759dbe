// What the long format says of HEAD, and of a merge, rebase, pick or bisection that is under way.

import { GitError, type OperationState } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { fullNamesOf } from '../core/ref-names.ts';
import { shortId, tryResolve } from '../core/revisions.ts';
import type { Report } from './report.ts';

export interface Situation {
  /** The first line, as its words and the name that ends it. */
  title: [words: string, name: string];
  /** Advice starts with two spaces and a bracket. */
  paragraphs: string[][];
  isMerging: boolean;
  /** A commit would conclude a merge or a cherry-pick. */
  concludes: boolean;
}

interface Context {
  call: Call;
  report: Report;
  mark: string;
  /** Whether a rebase that stopped for editing may be splitting its commit. */
  maySplit: boolean;
  amend: boolean;
}

const SHOWN_STEPS: number = 2;
const STEP: RegExp = /^((?:p|pick|r|reword|e|edit|s|squash|d|drop|revert|(?:f|fixup)(?: -[Cc])?) +)([\da-f]{8,})\b/;

/** The text of a file in the git directory, or null. */
export function readStateFile({ git, repo }: Call, name: string): Promise<string | null> {
  return git.fs
    .readText(`${repo.gitDir}/${name}`)
    .catch((error: unknown) =>
      error instanceof GitError && error.code === 'not-found' ? null : Promise.reject(error),
    );
}

/** That may be a step of a rebase. */
export async function isInMerge(call: Call, state: OperationState | null): Promise<boolean> {
  return state?.operation === 'merge' || (!!state?.rebase && (await readStateFile(call, 'MERGE_HEAD')) !== null);
}

const advice = (...texts: string[]): string[] => texts.map((text) => `  (${text})`);

/** A branch or a commit that a state file names. */
export async function placeIn(call: Call, file: string): Promise<string | undefined> {
  const text = (await readStateFile(call, file))?.trim();
  if (!text || text === 'detached HEAD') return undefined;
  return /^[\da-f]{40,64}$/.test(text) ? shortId(call, text) : text.replace(/^refs\/heads\//, '');
}

export async function detachedTitle(call: Call, { head }: Pick<Report, 'head'>): Promise<Situation['title']> {
  const { refs } = call.repo;
  const move = (await refs.reflog('HEAD')).find(({ message }) => /^checkout: moving from .* to /.test(message));
  if (!move?.newId) return ['Not currently on any branch.', ''];
  const target = move.message.slice(move.message.indexOf(' to ', 'checkout: moving from'.length) + ' to '.length);
  const candidates = target === 'HEAD' ? [] : fullNamesOf(target).filter((name) => name.startsWith('refs/'));
  const found = (await Promise.all(candidates.map((name) => refs.read(name).catch(() => null)))).filter(
    (ref) => ref?.id,
  );
  const ref = found.length === 1 ? (found[0]!.target ?? found[0]!.name) : undefined;
  const isStill = ref && (await tryResolve(call, `${ref}^{commit}`)) === move.newId;
  const name = isStill ? ref.replace(/^refs\/(tags|remotes)\//, '') : await shortId(call, move.newId);
  return [`HEAD detached ${head.id === move.newId ? 'at' : 'from'} `, name];
}

async function rebaseSteps({ call, mark }: Context): Promise<string[]> {
  const [doneText, todoText] = [
    await readStateFile(call, 'rebase-merge/done'),
    await readStateFile(call, 'rebase-merge/git-rebase-todo'),
  ];
  const stepsIn = (text: string | null): string[] =>
    (text ?? '')
      .split('\n')
      .map((line) => line.trim())
      .filter((line) => line && !line.startsWith(mark));
  const shorten = async (line: string): Promise<string> => {
    const [start = '', command, typed] = STEP.exec(line) ?? [];
    const id = typed && (await tryResolve(call, typed));
    return `   ${id ? command + (await shortId(call, id)) + line.slice(start.length) : line}`;
  };
  const [done, todo] = [stepsIn(doneText), stepsIn(todoText)];
  const commands = (steps: string[]): string => (steps.length === 1 ? 'command' : 'commands');
  const gitDir = call.repo.gitDir === `${call.repo.dir}/.git` ? '.git' : call.repo.gitDir;
  return [
    ...(todoText === null ? ['git-rebase-todo is missing.'] : []),
    done.length ? `Last ${commands(done)} done (${done.length} ${commands(done)} done):` : 'No commands done.',
    ...(await Promise.all(done.slice(-SHOWN_STEPS).map(shorten))),
    ...(done.length > SHOWN_STEPS ? advice(`see more in file ${gitDir}/rebase-merge/done`) : []),
    todo.length
      ? `Next ${commands(todo)} to do (${todo.length} remaining ${commands(todo)}):`
      : 'No commands remaining.',
    ...(await Promise.all(todo.slice(0, SHOWN_STEPS).map(shorten))),
    ...(todo.length ? advice('use "git rebase --edit-todo" to view and edit') : []),
  ];
}

async function isSplitting({ call, report: { head }, maySplit }: Context): Promise<boolean> {
  if (!maySplit || head.branch !== null) return false;
  const files = ['rebase-merge/amend', 'rebase-merge/orig-head', 'ORIG_HEAD'];
  const [amended, start, before] = await Promise.all(
    files.map(async (name) => (await readStateFile(call, name))?.trim()),
  );
  return !!(amended && start && before) && (amended === start ? head.id !== amended : before !== start);
}

async function rebasing(context: Context, dir: string, isInteractive: boolean): Promise<string[]> {
  const { call, report, amend } = context;
  const branch = await placeIn(call, `${dir}/head-name`);
  const what = branch && `rebasing branch '${branch}' on '${await placeIn(call, `${dir}/onto`)}'`;
  const plain = `You are currently ${what ?? 'rebasing'}.`;
  const during = what ? `while ${what}` : 'during a rebase';
  if (report.conflicts.length)
    return [
      plain,
      ...advice(
        'fix conflicts and then run "git rebase --continue"',
        'use "git rebase --skip" to skip this patch',
        'use "git rebase --abort" to check out the original branch',
      ),
    ];
  if (!isInteractive || (await readStateFile(call, 'MERGE_MSG')) !== null)
    return [plain, ...advice('all conflicts fixed: run "git rebase --continue"')];
  if (await isSplitting(context))
    return [
      `You are currently splitting a commit ${during}.`,
      ...advice('Once your working directory is clean, run "git rebase --continue"'),
    ];
  const next = advice(
    'use "git commit --amend" to amend the current commit',
    'use "git rebase --continue" once you are satisfied with your changes',
  );
  return [`You are currently editing a commit ${during}.`, ...(amend ? [] : next)];
}

function merging({ conflicts }: Report): string[] {
  return conflicts.length
    ? [
        'You have unmerged paths.',
        ...advice('fix conflicts and run "git commit"', 'use "git merge --abort" to abort the merge'),
      ]
    : ['All conflicts fixed but you are still merging.', ...advice('use "git commit" to conclude merge')];
}

async function picking({ call, report }: Context, { operation, id }: OperationState): Promise<string[]> {
  const next = `run "git ${operation} --continue"`;
  return [
    id
      ? `You are currently ${operation}ing commit ${await shortId(call, id)}.`
      : `${operation[0]!.toUpperCase()}${operation.slice(1)} currently in progress.`,
    ...advice(
      report.conflicts.length
        ? `fix conflicts and ${next}`
        : id
          ? `all conflicts fixed: ${next}`
          : `${next} to continue`,
      `use "git ${operation} --skip" to skip this patch`,
      `use "git ${operation} --abort" to cancel the ${operation} operation`,
    ),
  ];
}

async function mailing(call: Call): Promise<string[]> {
  const isEmpty = (await readStateFile(call, 'rebase-apply/patch')) === '';
  return [
    'You are in the middle of an am session.',
    ...(isEmpty ? ['The current patch is empty.'] : advice('fix conflicts and then run "git am --continue"')),
    ...advice('use "git am --skip" to skip this patch'),
    ...(isEmpty ? advice('use "git am --allow-empty" to record this patch as an empty commit') : []),
    ...advice('use "git am --abort" to restore the original branch'),
  ];
}

async function bisecting(call: Call): Promise<string[]> {
  const start = await placeIn(call, 'BISECT_START');
  return [
    `You are currently bisecting${start ? `, started from branch '${start}'` : ''}.`,
    ...advice('use "git bisect reset" to get back to the original branch'),
  ];
}

async function sparseness({ config, repo }: Call): Promise<string[]> {
  const entries = config.boolean('core.sparseCheckout') ? await repo.index.entries() : [];
  if (!entries.length) return [];
  if (config.boolean('index.sparse') && config.boolean('core.sparseCheckoutCone'))
    return ['You are in a sparse checkout.'];
  const absent = Math.floor((100 * entries.filter(({ skipWorktree }) => skipWorktree).length) / entries.length);
  return [`You are in a sparse checkout with ${100 - absent}% of tracked files present.`];
}

export async function situationOf(context: Context): Promise<Situation> {
  const { call, report } = context;
  const has = (name: string): Promise<boolean> => call.git.fs.exists(`${call.repo.gitDir}/${name}`);
  const state = await call.repo.state();
  const isMerging = await isInMerge(call, state);
  const isMailing = state?.operation === 'am';
  const dir =
    !state || isMailing
      ? null
      : (await has('rebase-apply'))
        ? 'rebase-apply'
        : (await has('rebase-merge'))
          ? 'rebase-merge'
          : null;
  const isInteractive = !!dir && (await has(`${dir}/interactive`));
  const steps = isInteractive ? await rebaseSteps(context) : [];
  const paragraphs: string[][] = [];
  if (isMerging) paragraphs.push(steps, merging(report));
  else if (isMailing) paragraphs.push(await mailing(call));
  else if (dir) paragraphs.push([...steps, ...(await rebasing(context, dir, isInteractive))]);
  else if (state) paragraphs.push(await picking(context, state));
  if (await has('BISECT_LOG')) paragraphs.push(await bisecting(call));
  paragraphs.push(await sparseness(call));

  const { branch } = report.head;
  const title: Situation['title'] =
    branch !== null
      ? ['On branch ', branch]
      : dir
        ? [
            `${isInteractive ? 'interactive ' : ''}rebase in progress; onto `,
            (await placeIn(call, `${dir}/onto`)) ?? '',
          ]
        : await detachedTitle(call, report);
  const concludes = isMerging || (!!state && (await has('CHERRY_PICK_HEAD')));
  return { title, paragraphs: paragraphs.filter((lines) => lines.length), isMerging, concludes };
}
