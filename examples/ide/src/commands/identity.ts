// Asks who is committing, the first time that git needs to know.

import { GitError, type Repository } from 'libgit2-wasm';
import { ask } from '../ui/dialogs.ts';

function problemWith(name: string): string {
  return /[\p{L}\p{N}]/u.test(name) && !/[<>]/.test(name) ? '' : 'Give a name, without < or >.';
}

export async function withIdentity<Result>(repo: Repository, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof GitError && error.code === 'missing-identity')) throw error;
  }
  const answer = await ask({
    title: 'Who is committing?',
    text: "Every commit records this. It is kept in the repository's configuration.",
    fields: {
      name: { label: 'Name', autocomplete: 'name', check: problemWith },
      email: { label: 'Email', type: 'email' },
    },
    submit: 'Continue',
  });
  if (!answer) throw new DOMException('The user gave no name', 'AbortError');
  await repo.config.set('user.name', answer.name);
  await repo.config.set('user.email', answer.email);
  return work();
}
