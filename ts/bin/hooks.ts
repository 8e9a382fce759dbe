// A repository's hook programs, as the library's `hooks`.

import { accessSync, constants, readFileSync, statSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Hooks, Oid, Repository } from '../index.ts';
import { decodeText, encodeText } from '../text.ts';
import { expandHome, Refusal, type Session } from './host.ts';
import { quoted, runProgram } from './programs.ts';
import { requireTrust } from './trust.ts';

const CHANGING_FILES: string =
  'add rm mv restore reset commit switch checkout merge rebase cherry-pick revert stash apply';
const CHANGING_REFS: string =
  'fetch push reset commit switch checkout merge rebase cherry-pick revert stash branch tag notes';
/** The commands in which git may run each of these, and which have no moment for it. `pull` runs others of them. */
const NOT_RUN: Readonly<Record<string, string>> = {
  'pre-merge-commit': 'merge',
  'prepare-commit-msg': 'merge rebase cherry-pick revert',
  'post-checkout': 'rebase',
  'post-rewrite': 'rebase',
  'pre-auto-gc': 'gc',
  'post-index-change': `${CHANGING_FILES} update-index sparse-checkout am`,
  'reference-transaction': `${CHANGING_REFS} update-ref symbolic-ref remote worktree bisect am`,
};

async function findHook({ env }: Session, repo: Repository, name: string): Promise<string | undefined> {
  const folder = (await repo.config.get('core.hooksPath')) ?? `${repo.commonDir}/hooks`;
  const path = resolve(repo.dir ?? repo.gitDir, `${expandHome(env, folder)}/${name}`);
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile() ? path : undefined;
  } catch {
    return undefined;
  }
}

/** `warned` has the names of those that have been told of already. */
export async function warnOfOtherHooks(session: Session, warned: Set<string>): Promise<void> {
  const { repo, command, args } = session.current;
  if (!repo || (command === 'gc' && !args.includes('--auto'))) return;
  for (const [name, commands] of Object.entries(NOT_RUN)) {
    if (warned.has(name) || !commands.split(' ').includes(command) || !(await findHook(session, repo, name))) continue;
    warned.add(name);
    await session.stderr(`warning: this git does not run the ${name} hook in '${command}'\n`);
  }
}

/** Resolves to its exit code, or to undefined if there is no such hook. `args` is called only if there is. */
export async function runHook(
  session: Session,
  repo: Repository,
  name: string,
  args: () => readonly string[],
  input?: string,
): Promise<number | undefined> {
  const path = await findHook(session, repo, name);
  if (!path) return undefined;
  requireTrust(session, repo, `the ${name} hook`);
  return (await runProgram(session, `exec ${quoted(path)}`, args(), { repo, input, output: 'stderr' })).status ?? 1;
}

export function hooksFor(session: Session): Hooks {
  async function run(repo: Repository, name: string, args: () => string[], input?: string): Promise<boolean> {
    const status = await runHook(session, repo, name, args, input);
    if (!status) return status === 0;
    const words = `the ${name} hook has failed`;
    // A failure afterwards becomes a warning.
    throw name.startsWith('post-') ? new Error(words) : new Refusal(1, `error: ${words}; --no-verify skips it`);
  }
  const orZero = (repo: Repository, id: Oid | null): string => id ?? '0'.repeat(repo.objectFormat === 'sha1' ? 40 : 64);

  return {
    preCommit: ({ repo }) => run(repo, 'pre-commit', () => []),
    async commitMsg(message, { repo }) {
      const path = `${repo.gitDir}/COMMIT_EDITMSG`;
      if (!(await run(repo, 'commit-msg', () => (writeFileSync(path, encodeText(message)), [path])))) return undefined;
      const result = decodeText(readFileSync(path));
      return result === message ? undefined : result;
    },
    postCommit: ({ repo }) => run(repo, 'post-commit', () => []),
    postCheckout: ({ repo, from, to, paths }) =>
      run(repo, 'post-checkout', () => [orZero(repo, from), orZero(repo, to), paths ? '0' : '1']),
    prePush({ repo, remote, url, updates }) {
      const lines = updates.map(
        ({ source, newId, ref, oldId }) =>
          `${newId ? (source ?? newId) : '(delete)'} ${orZero(repo, newId)} ${ref} ${orZero(repo, oldId)}\n`,
      );
      return run(repo, 'pre-push', () => [remote, url], lines.join(''));
    },
  };
}
