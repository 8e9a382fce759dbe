// The flags that choose commits.

import { integer, lastOf, list, meaning, optional, text, toggle, type FlagTable } from '../core/flags.ts';
import { syntaxFlags } from '../core/patterns.ts';

export const WALK_FLAGS = {
  limit: lastOf(integer('-n --max-count <n>', 'Stop after this many commits'), integer('-<n>', 'The same')),
  skip: integer('--skip <n>', 'Leave out this many commits first'),
  all: toggle('--all', 'Start from every ref and HEAD'),
  heads: optional('--branches [<pattern>]', '', 'Start from the branches'),
  tags: optional('--tags [<pattern>]', '', 'Start from the tags'),
  remotes: optional('--remotes [<pattern>]', '', 'Start from the remote-tracking branches'),
  glob: text('--glob <pattern>', 'Start from the refs that match'),
  exclude: list('--exclude <pattern>', 'Leave these out of the next set of refs'),
  reflogs: toggle('--reflog', 'Start from every commit in the reflogs'),
  conflicting: toggle('--merge', 'Keep to the commits on both sides that changed the conflicted files'),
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
  cherries: lastOf(
    meaning('--cherry-pick', 'pick', 'Leave out commits whose change the other side of a...b has too'),
    meaning('--cherry-mark', 'mark', 'Mark those with =, and the others with +'),
    meaning('--cherry', 'cherry', 'The same as --cherry-mark --right-only --no-merges'),
  ),
  boundary: toggle('--boundary', 'Also show the parents that are left out, marked with -'),
  order: lastOf(
    meaning('--date-order', 'date', 'Show no commit before its children, and otherwise by date'),
    meaning('--author-date-order', 'author', "The same by the author's date"),
    meaning('--topo-order', 'topo', 'Show no commit before its children, and keep each line together'),
  ),
  oldestFirst: toggle('--reverse', 'Show the oldest first'),
  walkReflogs: toggle('-g --walk-reflogs', 'Go through the reflog in place of the history'),
  grepReflog: list('--grep-reflog <pattern>', 'With -g, keep to entries with this in their message'),
} satisfies FlagTable;
