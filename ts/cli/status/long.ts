// The format of `status` that is for people.

import type { Call } from '../core/call.ts';
import { paint, usesColor } from '../core/color.ts';
import { quotePath } from '../core/paths.ts';
import { givesAdvice, upstreamLines } from '../format/upstream.ts';
import { kindOfConflict, type Difference, type Report, type SubmoduleChange } from './report.ts';
import { commented, commentMark, shownPath, statusColors } from './style.ts';
import { columnLayout } from '../format/columns.ts';
import { submoduleSummary } from './submodule-summary.ts';
import { situationOf } from './under-way.ts';

export interface LongOptions {
  /** For `commit`: on standard output, or as the comments under a message. */
  purpose?: 'commit' | 'template';
  mark?: string;
  amend?: boolean | undefined;
  /** 1 adds the patch of what is staged, and 2 that of the rest too. */
  verbose?: number;
  counts?: boolean;
  /** The value of `--column`. */
  column?: string | false | undefined;
  showStash?: boolean | undefined;
}

const LABELS: Readonly<Record<string, string>> = {
  A: 'new file:',
  C: 'copied:',
  D: 'deleted:',
  M: 'modified:',
  R: 'renamed:',
  T: 'typechange:',
};

function remarkOn(submodule: SubmoduleChange | undefined): string {
  const { moved, modified, untracked } = submodule ?? {};
  const words = [moved && 'new commits', modified && 'modified content', untracked && 'untracked content'].filter(
    Boolean,
  );
  return words.length ? ` (${words.join(', ')})` : '';
}

function verdict({ base, unstaged, conflicts, untracked, listsUntracked }: Report): [text: string, advice?: string] {
  if (unstaged.length || conflicts.length)
    return ['no changes added to commit', 'use "git add" and/or "git commit -a"'];
  if (untracked.length) return ['nothing added to commit but untracked files present', 'use "git add" to track'];
  if (!base) return ['nothing to commit', 'create/copy files and use "git add" to track'];
  return listsUntracked
    ? ['nothing to commit, working tree clean']
    : ['nothing to commit', 'use -u to show untracked files'];
}

function resolvingAdvice({ conflicts }: Report): string {
  const kinds = conflicts.map((conflict) => kindOfConflict(conflict)[0]);
  if (kinds.every((kind) => kind === 'DD')) return 'use "git rm <file>..." to mark resolution';
  return `use "git ${kinds.some((kind) => kind.includes('D')) ? 'add/rm <file>..." as appropriate' : 'add <file>..."'} to mark resolution`;
}

/** The patches of `-v`, with `say` for the lines between them. */
export async function printPatches(
  call: Call,
  { base, staged, unstaged }: Report,
  verbose: number,
  say: (line: string) => void,
  color: boolean = usesColor(call, 'diff'),
): Promise<void> {
  const diff = ['diff', '--no-ext-diff', color ? '--color' : '--no-color'];
  const prefixes = (from: string, to: string): string[] => [`--src-prefix=${from}/`, `--dst-prefix=${to}/`];
  if (verbose > 1 && staged.length) say('Changes to be committed:');
  const against = base ?? (await call.repo.objects.hash('tree', ''));
  if (staged.length) await call.run([...diff, '--cached', ...(verbose > 1 ? prefixes('c', 'i') : []), against, '--']);
  if (verbose < 2 || !unstaged.length) return;
  say('-'.repeat(50));
  say('Changes not staged for commit:');
  await call.run([...diff, ...prefixes('i', 'w')]);
}

/** Resolves to whether there is something to commit. */
export async function printLong(call: Call, report: Report, options: LongOptions = {}): Promise<boolean> {
  const { purpose, amend = false, verbose = 0, counts, mark = commentMark(call) } = options;
  const { head, base, staged, unstaged, conflicts } = report;
  const isTemplate = purpose === 'template';
  const colors = statusColors(call, !isTemplate);
  const hints = !isTemplate && givesAdvice(call, 'statusHints');
  const isComment = isTemplate || call.config.boolean('status.displayCommentPrefix');
  const lead = (text: string, color: string = colors.header): string =>
    paint(color, isComment ? commented(mark, text) : text);
  const say = (text: string = '', color?: string): void => call.out.line(lead(text, color));
  const section = (
    title: string,
    advice: (string | false)[],
    color: string,
    rows: string[][],
    endColor?: string,
  ): void => {
    if (!rows.length) return;
    say(`${title}:`);
    for (const text of hints ? advice : []) if (text) say(`  (${text})`);
    for (const [text, remark] of rows)
      call.out.line(lead('\t') + paint(color, text!) + (remark ? paint(colors.header, remark) : ''));
    say('', endColor);
  };
  const name = (path: string): string => quotePath(call, shownPath(call, path));
  const change = ({ letter, path, oldPath }: Difference): string =>
    LABELS[letter]!.padEnd(12) + (oldPath ? `${name(oldPath)} -> ` : '') + name(path);

  const maySplit = amend || isTemplate || unstaged.length > 0;
  const { title, paragraphs, isMerging, concludes } = await situationOf({ call, report, mark, maySplit, amend });
  const words = paint(head.branch === null ? colors.nobranch : colors.header, title[0]);
  call.out.line(paint(colors.header, isComment ? `${mark} ` : '') + words + paint(colors.branch, title[1]));
  const upstream =
    base && head.branch ? await upstreamLines(call, head.branch, { counts, advisesOnDiverging: !purpose }) : [];
  for (const line of upstream) say(line);
  if (upstream.length) say('', isComment ? colors.header : '');
  for (const lines of paragraphs) for (const line of [...lines, '']) if (hints || !line.startsWith('  (')) say(line);
  if (!base) for (const line of ['', purpose ? 'Initial commit' : 'No commits yet', '']) say(line);

  const undo = !base ? 'rm --cached' : amend ? 'restore --source=HEAD^1 --staged' : 'restore --staged';
  const unstage = !concludes && `use "git ${undo} <file>..." to unstage`;
  section(
    'Changes to be committed',
    [unstage],
    colors.added,
    staged.map((file) => [change(file)]),
  );
  const unmerged = conflicts.map((conflict) => [`${kindOfConflict(conflict)[1]}:`.padEnd(17) + name(conflict.path)]);
  section('Unmerged paths', [unstage, resolvingAdvice(report)], colors.unmerged, unmerged);
  section(
    'Changes not staged for commit',
    [
      `use "git add${unstaged.some(({ letter }) => letter === 'D') ? '/rm' : ''} <file>..." to update what will be committed`,
      'use "git restore <file>..." to discard changes in working directory',
      unstaged.some(({ submodule }) => submodule?.modified || submodule?.untracked) &&
        'commit or discard the untracked or modified content in submodules',
    ],
    colors.changed,
    unstaged.map((file) => [change(file), remarkOn(file.submodule)]),
  );
  for (const line of await submoduleSummary(call, report)) say(line, '');
  for (const [heading, how, paths] of [
    ['Untracked', 'add', report.untracked],
    ['Ignored', 'add -f', report.ignored],
  ] as const) {
    const advice = `use "git ${how} <file>..." to include in what will be committed`;
    const indent = `${colors.header}${isComment ? mark : ''}\t${colors.untracked}`;
    const inColumns =
      purpose || !paths.length ? undefined : columnLayout(call, 'status', options.column, 1, indent.length);
    const rows = inColumns?.(paths.map(name)).split('\n').slice(0, -1) ?? paths.map(name);
    section(
      `${heading} files`,
      [advice],
      colors.untracked,
      rows.map((row) => [row]),
      '',
    );
  }

  const isCommittable = staged.length > 0 || (isMerging && !conflicts.length);
  if (isCommittable && !report.listsUntracked)
    say(`Untracked files not listed${hints ? ' (use -u option to show untracked files)' : ''}`, '');
  if (verbose) await printPatches(call, report, verbose, say);
  const [text, advice] = verdict(report);
  if (!isCommittable && amend) say('No changes', '');
  else if (!isCommittable && !isTemplate) call.out.line(hints && advice ? `${text} (${advice})` : text);
  const stashed =
    (options.showStash ?? call.config.boolean('status.showStash')) ? (await call.repo.stash.list()).length : 0;
  if (stashed) say(`Your stash currently has ${stashed} ${stashed === 1 ? 'entry' : 'entries'}`, '');
  return isCommittable;
}
