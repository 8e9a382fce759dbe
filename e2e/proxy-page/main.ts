import { createGit, type GitError } from 'libgit2-wasm';

async function roundTrip(url: string, corsProxy?: string): Promise<unknown> {
  const git = await createGit({ corsProxy, onAuth: () => ({ bearer: 'token' }) });
  try {
    const repo = await git.clone(url, '/app');
    const id = await repo.commit({ message: 'More', allowEmpty: true, author: { name: 'A', email: 'a@example.com' } });
    await repo.push();
    return id;
  } catch (error) {
    const { code, message } = error as GitError;
    return { code, message };
  } finally {
    await git.close();
  }
}

Object.assign(globalThis, { roundTrip });
