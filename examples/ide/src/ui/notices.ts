// Tells the user what has happened, and after a failure what to do next.

import { GitError, type GitErrorCode } from 'libgit2-wasm';
import { h, iconButton } from './dom.ts';

const SHOWN_MS: number = 4000;

type Advice = readonly [what: string, next: string];

const ADVICE: Partial<Record<GitErrorCode, Advice>> = {
  auth: ['The remote did not let you in.', 'Check your user name and access token, and your rights to the repository.'],
  network: ['The remote could not be reached.', 'Check your connection and that npm start is running, then try again.'],
  http: ['The remote could not answer.', 'Check the URL, or try again later.'],
  protocol: ['The remote did not answer as a git server.', 'Use the URL that the host gives for cloning over HTTPS.'],
  'not-found': ['That could not be found.', 'Check the name or the URL. A remote is an https:// URL.'],
  'not-a-repository': [
    'There is no repository there.',
    'Give an https:// URL, or choose a folder with a .git folder in it.',
  ],
  'already-exists': ['That name is taken.', 'Choose another.'],
  'invalid-argument': ['Git cannot use that.', 'Correct it and try again.'],
  'invalid-state': [
    'That is not possible right now.',
    'Finish or abort a merge first, and push a new branch before pulling it.',
  ],
  'unborn-branch': ['This branch has no commits yet.', 'Make a commit first.'],
  'local-changes': [
    'That would overwrite your changes, so nothing was done.',
    'Commit, stash or discard them, then try again.',
  ],
  'nothing-to-commit': ['Nothing is staged.', 'Stage a file or a hunk, then commit.'],
  'not-fast-forward': ['The branches have gone different ways.', 'Merge them first.'],
  unmerged: ['Some conflicts are not resolved.', 'Open each conflicted file, and mark it as resolved.'],
  'push-rejected': ['The remote refused the push.', 'If it has commits that you lack, pull and then push again.'],
  'patch-failed': ['The file has changed since this diff was made.', 'Look at the new diff, and try again.'],
  locked: ['Another git is using this repository.', 'Wait for it. If none is running, delete the lock file.'],
  unsupported: ['This is not supported.', 'Use the git program for it.'],
  io: ['The files could not be read or written.', "Check the path, the free space and this site's permissions."],
  closed: ['Git has stopped.', 'Reload the page. Your work is kept.'],
};
export const FETCH_OLDER: string = 'Press “Fetch older commits” in History, then try again.';

/** Failures that share their code with others, and need other advice. They are known by how their message starts. */
const SPECIAL: [RegExp, Advice][] = [
  [/^the history ends at/, ['This shallow clone lacks the commit before that one.', FETCH_OLDER]],
  [
    /^the histories have no commit in common/,
    ['The branches have no commit in common here.', `Is this a shallow clone? ${FETCH_OLDER}`],
  ],
  [/^add or restore these changes/, ['Some changes are not staged.', 'Stage or discard them, then try again.']],
  [
    /^this rebase uses the step '(exec|x) /,
    ['This rebase has commands left to run.', 'Run git rebase --continue in the terminal.'],
  ],
  [/^only git can go on with this am/, ['This needs the terminal.', 'Run git am --continue or git am --abort there.']],
];
const NOT_ALLOWED: Advice = [
  'The proxy does not reach this host.',
  'Add it to examples/ide/server/allowed-hosts.ts, and restart.',
];
const UNEXPECTED: Advice = ['Something went wrong.', 'Try again, or reload the page. Your work is kept.'];

/** Replaces the last notice of its kind. A `passing` one goes by itself, and only a `warning` outlasts the next command. */
function show(kind: 'passing' | 'advice' | 'warning' | 'error', what: string, next?: string, detail?: string): void {
  const notices = document.getElementById('notices')!;
  const words = h(
    'div',
    {},
    h('strong', {}, what),
    next && h('p', {}, next),
    detail && h('p', { class: 'detail' }, detail),
  );
  const notice = h('div', { class: `notice ${kind}`, role: kind === 'passing' ? 'status' : 'alert' }, words);
  if (kind === 'passing') setTimeout(() => notice.remove(), SHOWN_MS);
  else notice.append(iconButton('close', 'Dismiss', () => notice.remove()));
  notices.querySelector(`.${kind}`)?.remove();
  notices.append(notice);
}

export function notify(what: string, next?: string): void {
  show(next ? 'advice' : 'passing', what, next);
}

export function warn(what: string, next: string): void {
  show('warning', what, next);
}

/** A clause of a message that tells a programmer which option to pass. */
const FOR_PROGRAMMERS: RegExp = /`(?!git )|\bpass\b|\b(createGit|onAuth|corsProxy|allowedHosts|stallTimeout)\b/i;

/** The facts in an error's message. What to do about them is for `ADVICE` to say. */
function factsOf({ code, message, paths = [] }: GitError): string {
  if (code === 'nothing-to-commit') return '';
  // These are the server's own words.
  if (code === 'push-rejected') return message;
  const facts = message.split('; ').filter((clause) => !FOR_PROGRAMMERS.test(clause));
  return facts.join('; ') || paths.join('\n');
}

export function showError(error: unknown): void {
  if (error instanceof DOMException && error.name === 'AbortError') return notify('Cancelled.');
  const message = error instanceof Error ? error.message : String(error);
  const special = SPECIAL.find(([start]) => start.test(message))?.[1];
  if (special && error instanceof GitError) return show('error', ...special, error.paths?.join('\n'));
  const advice = message.includes('allowedHosts') ? NOT_ALLOWED : error instanceof GitError && ADVICE[error.code];
  if (!advice) console.error(error);
  show('error', ...(advice || UNEXPECTED), error instanceof GitError ? factsOf(error) : message);
}

/** Takes away what was said of the last command. */
export function clearNotices(): void {
  for (const notice of document.querySelectorAll('.notice:not(.warning)')) notice.remove();
}

addEventListener('keydown', ({ key }) => key === 'Escape' && document.querySelector('.notice')?.remove());
