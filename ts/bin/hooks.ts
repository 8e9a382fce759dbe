// A repository's hook programs, as the library's `hooks`.

import { accessSync, constants, readFileSync, statSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Hooks, Oid, Repository } from '../index.ts';
import { decodeText, encodeText } from '../text.ts';
import { expandHome, Refusal, type Session } from './host.ts';
import { quoted, runProgram } from './programs.ts';
import { requireTrust } from './trust.ts';

const MERGING: readonly string[] = ['pre-merge-commit', 'post-merge'];
/** Git would run these, and the library has no moment for them. */
const NOT_RUN: Readonly<Record<string, readonly string[]>> = {
  commit: ['prepare-commit-msg'],
  merge: MERGING,
  pull: MERGING,
  rebase: ['pre-rebase', 'post-rewrite'],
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

export async function warnOfOtherHooks(session: Session): Promise<void> {
  const { repo, command } = session.current;
  for (const name of NOT_RUN[command] ?? [])
    if (repo && (await findHook(session, repo, name)))
      await session.stderr(`warning: this git does not run the ${name} hook\n`);
}

export function hooksFor(session: Session): Hooks {
  /** `args` is called only if there is such a hook. */
  async function run(repo: Repository, name: string, args: () => string[], input?: string): Promise<boolean> {
    const path = await findHook(session, repo, name);
    if (!path) return false;
    requireTrust(session, repo, `the ${name} hook`);
    const { status } = await runProgram(session, `exec ${quoted(path)}`, args(), { repo, input, output: 'stderr' });
    if (status === 0) return true;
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
