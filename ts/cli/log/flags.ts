// The flags that say how to show commits.

import { lastOf, list, meaning, optional, text, toggle, type FlagTable } from '../core/flags.ts';
import { DIFF_FLAGS } from '../diff/flags.ts';
import { WALK_FLAGS } from '../walk/flags.ts';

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
  notes: optional('--notes --show-notes [<ref>]', '', "Show each commit's notes"),
  mailmap: toggle('--mailmap --use-mailmap', 'Correct names and addresses by the mailmap'),
  showSignature: toggle('--show-signature', 'Fail at a signed commit, since no signature can be verified'),
  follow: toggle('--follow', 'Follow one file through renames'),
  lines: list('-L <range>:<file>', 'Follow these lines: 10,20 or 10,+5 or /pattern/,/pattern/ or :function'),
  byDecoration: toggle('--simplify-by-decoration', 'Keep to the commits that have a ref, and the merges between them'),
  source: toggle('--source', 'Show the name by which each commit was reached'),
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
