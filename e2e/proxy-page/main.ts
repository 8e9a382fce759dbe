import { createGit, type Git, type GitError } from 'libgit2-wasm';

const author = { name: 'A', email: 'a@example.com' };

async function withGit(corsProxy: string | undefined, work: (git: Git) => Promise<unknown>): Promise<unknown> {
  const git = await createGit({ corsProxy, onAuth: () => ({ bearer: 'token' }) });
  try {
    return await work(git);
  } catch (error) {
    const { code, message } = error as GitError;
    return { code, message };
  } finally {
    await git.close();
  }
}

const roundTrip = (url: string, corsProxy?: string): Promise<unknown> =>
  withGit(corsProxy, async (git) => {
    const repo = await git.clone(url, '/app');
    const id = await repo.commit({ message: 'More', allowEmpty: true, author });
    await repo.push();
    return id;
  });

const lfsRoundTrip = (url: string, corsProxy: string, text: string): Promise<unknown> =>
  withGit(corsProxy, async (git) => {
    const repo = await git.clone(url, '/app');
    await git.fs.writeFile('/app/a.bin', text);
    await repo.add('a.bin');
    await repo.commit({ message: 'More', author });
    await repo.push();
    await git.clone(url, '/again');
    return git.fs.readText('/again/a.bin');
  });

Object.assign(globalThis, { roundTrip, lfsRoundTrip });
