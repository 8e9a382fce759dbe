// Every test that may be skipped, and where. Any other skip fails the run: see skip-guard.ts.

/** `where` matches the names of the blocks around a test, which in the portable suite are runtime and storage. */
export const EXPECTED_SKIPS: { where: RegExp; tests: string[] }[] = [
  {
    // They need a name with a backslash.
    where: /\/(opfs|zenfs|app-)/,
    tests: [
      "apply: applies git's patch of every kind of change to each target, and undoes it",
      "diff: the patch is git's for every kind of change, between any two sides",
      'diff: describes files, hunks and lines',
    ],
  },
  {
    // They need symlinks or executable files.
    where: /\/(opfs|app-)/,
    tests: [
      'apply: stages, unstages and discards single hunks',
      'apply: a patch that fails, is malformed or is unsafe changes nothing',
      'checkout: refuses to overwrite an untracked symlink where a directory goes, and changes nothing',
      'checkout: never writes or deletes through a symlink',
      'config-includes: gitdir matches both sides of a symlink, and paths start where git starts them',
      'config-includes: gitdir conditions hold for a repository that is being made or cloned',
      'config-includes: a configuration that is a symlink stays one, and keeps its mode',
      'file-system: keeps symlinks and modes, and follows a symlink in the middle of a path',
      'index: an index that is a symlink is locked and written through it',
      "layouts: a symlink to the work tree: the work tree is git's, and nothing else is touched",
      "layouts: a .git symlink: the work tree is git's, and nothing else is touched",
      "layouts: a .git symlink to another .git: the work tree is git's, and nothing else is touched",
      "layouts: a .git symlink to a file: the work tree is git's, and nothing else is touched",
      "layouts: a git directory deep in an ignored folder: the work tree is git's, and nothing else is touched",
      "layouts: objects that lie in the work tree: the work tree is git's, and nothing else is touched",
      "layouts: core.worktree behind a symlinked .git: the work tree is git's, and nothing else is touched",
      'layouts: a path with .. after a symlink leads where the system takes it',
      'reserved: nothing is written or deleted in what a link in the git directory leads to',
      'reserved: nothing is written or deleted in a symlink to the git directory',
      'reserved: nothing is written or deleted in a symlink out of the work tree',
      'reserved: what the git directory links to in the work tree is left alone, but a tracked hook is not',
      'restore: refuses what would lose something or makes no sense, and changes nothing',
      'status: reports every kind of change, sorted',
      'status: obeys core.fileMode and core.symlinks',
      'status: add stages new, changed and deleted files, taking paths literally',
      'status: add stages nothing if a path is missing, ignored or unsafe',
      'submodules: a hostile .gitmodules is refused, and nothing is written outside',
      'worktrees: a copy of a work tree is not taken for the original, but a symlink to it is',
      'worktrees: removing a work tree spares the repository and the work trees inside it',
      'worktrees: work trees and submodules work where their records lie behind symlinks',
    ],
  },
];
