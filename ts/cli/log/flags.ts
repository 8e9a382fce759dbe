// The flags that choose commits, and those that say how to show them.

import { integer, lastOf, list, meaning, optional, text, toggle, type FlagTable } from '../core/flags.ts';
import { syntaxFlags } from '../core/patterns.ts';
import { DIFF_FLAGS } from '../diff/flags.ts';

export const WALK_FLAGS = {
  limit: lastOf(integer('-n --max-count <n>', 'Stop after this many commits'), integer('-<n>', 'The same')),
  skip: integer('--skip <n>', 'Leave out this many commits first'),
  all: toggle('--all', 'Start from every ref and HEAD'),
  heads: optional('--branches [<pattern>]', '', 'Start from the branches'),
  tags: optional('--tags [<pattern>]', '', 'Start from the tags'),
  remotes: optional('--remotes [<pattern>]', '', 'Start from the remote-tracking branches'),
  glob: text('--glob <pattern>', 'Start from the refs that match'),
  exclude: list('--exclude <pattern>', 'Leave these out of the next set of refs'),
  not: toggle('--not', 'Exclude the revisions that follow'),
  stdin: toggle('--stdin', 'Read more revisions from standard input'),
  ignoreMissing: toggle('--ignore-missing', 'Pass over revisions that name nothing'),
  noWalk: optional('--no-walk [<order>]', 'sorted', 'Show only the commits that are named, sorted or unsorted'),
  since: text('--since --after <date>', 'Keep to commits from this date on'),
  until: text('--until --before <date>', 'Keep to commits up to this date'),
  author: list('--author <pattern>', 'Keep to commits by this author'),
  committer: list('--committer <pattern>', 'Keep to commits by this committer'),
  grep: list('--grep <pattern>', 'Keep to commits with this in their message'),
  allMatch: toggle('--all-match', 'Require every --grep'),
  invertGrep: toggle('--invert-grep', 'Keep to the commits that --grep does not find'),
  ignoreCase: toggle('-i --regexp-ignore-case', 'Ignore case in patterns'),
  syntax: syntaxFlags,
  minParents: lastOf(
    integer('--min-parents <n>', 'Keep to commits with at least this many parents'),
    meaning('--merges', 2, 'Keep to merges'),
  ),
  maxParents: lastOf(
    integer('--max-parents <n>', 'Keep to commits with at most this many parents'),
    meaning('--no-merges', 1, 'Leave out merges'),
  ),
  firstParent: toggle('--first-parent', 'At a merge, follow only the branch that was merged into'),
  ancestryPath: toggle('--ancestry-path', 'Keep to the commits that lead from one end of a range to the other'),
  fullHistory: toggle('--full-history', 'With paths, follow every parent of a merge'),
  side: lastOf(
    meaning('--left-only', 'left', 'Keep to the left side of a...b'),
    meaning('--right-only', 'right', 'Keep to its right side'),
  ),
  order: lastOf(
    meaning('--date-order', 'date', 'Show no commit before its children, and otherwise by date'),
    meaning('--author-date-order', 'author', "The same by the author's date"),
    meaning('--topo-order', 'topo', 'Show no commit before its children, and keep each line together'),
  ),
  oldestFirst: toggle('--reverse', 'Show the oldest first'),
  walkReflogs: toggle('-g --walk-reflogs', 'Go through the reflog in place of the history'),
  grepReflog: list('--grep-reflog <pattern>', 'With -g, keep to entries with this in their message'),
} satisfies FlagTable;

export const PRETTY_FLAGS = {
  format: lastOf(
    optional('--pretty [<format>]', 'medium', 'Show commits as oneline, short, medium, full, fuller, reference or raw'),
    text('--format <format>', 'The same, or by placeholders such as %h %s'),
  ),
  oneline: toggle('--oneline', 'Show a short id and the subject'),
  abbrevCommit: toggle('--abbrev-commit', "Shorten each commit's id"),
  date: lastOf(
    text('--date <format>', 'Show dates as relative, iso, iso-strict, rfc, short, raw, unix, human or format:...'),
    meaning('--relative-date', 'relative', 'The same as --date=relative'),
  ),
  encoding: text('--encoding <name>', 'Show messages in this encoding; only UTF-8 is supported'),
  expandTabs: optional('--expand-tabs [<n>]', '8', 'Turn tabs in messages into spaces'),
  parents: toggle('--parents', "Show each commit's parents"),
  leftRight: toggle('--left-right', 'Mark which side of a...b each commit is on'),
  graph: toggle('--graph', 'Draw the history'),
} satisfies FlagTable;

export const LOG_FLAGS = {
  ...WALK_FLAGS,
  ...PRETTY_FLAGS,
  decorate: optional('--decorate [<style>]', 'short', 'Show the refs at each commit: short, full, auto or no'),
  decorateRefs: list('--decorate-refs <pattern>', 'Show only these refs'),
  decorateRefsExclude: list('--decorate-refs-exclude <pattern>', 'Do not show these refs'),
  clearDecorations: toggle('--clear-decorations', 'Show refs of every kind'),
  notes: optional('--notes [<ref>]', '', "Show each commit's notes"),
  mailmap: toggle('--mailmap --use-mailmap', 'Correct names and addresses by the mailmap'),
  showSignature: toggle('--show-signature', 'Fail at a signed commit, since no signature can be verified'),
  follow: toggle('--follow', 'Follow one file through renames'),
  pickaxe: text('-S <text>', 'Keep to commits that change how often a file has this'),
  pickaxeLines: text('-G <pattern>', 'Keep to commits that add or delete a line that matches'),
  pickaxeAll: toggle('--pickaxe-all', 'Show all the changes of a commit that -S or -G finds'),
  fullDiff: toggle('--full-diff', 'Show all the changes of a commit that paths choose'),
  root: toggle('--root', 'Show the changes of a first commit too'),
  quiet: toggle('-q --quiet', 'Show no changes'),
  merges: lastOf(
    text('--diff-merges <how>', "Show a merge's changes: off, first-parent, separate, combined or dense-combined"),
    meaning('-m', '-m', "With -p, show a merge's changes from each parent"),
    meaning('-c', '-c', "Show patches, and a merge's from all parents at once"),
    meaning('--cc', '--cc', 'The same, without the hunks that take one side as it is'),
    meaning('--dd', '--dd', "Show patches, and a merge's from its first parent"),
    meaning('--no-diff-merges', 'off', 'Show no changes for a merge'),
  ),
  ...DIFF_FLAGS,
} satisfies FlagTable;
