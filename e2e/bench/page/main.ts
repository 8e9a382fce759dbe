import { createGit } from 'libgit2-wasm';

/** The time of a clone, and what to check it by. */
export interface CloneReport {
  milliseconds: number;
  head: string | null;
  commits: number;
  objects: number;
  changed: string[];
}

export interface BenchPage {
  cloneInMemory(url: string): Promise<CloneReport>;
}

const page: BenchPage = {
  async cloneInMemory(url) {
    const start = performance.now();
    const git = await createGit();
    let objects = 0;
    const repo = await git.clone(url, '/clone', {
      onProgress: ({ phase, done }) => void (phase === 'receiving' && (objects = done)),
    });
    const milliseconds = performance.now() - start;
    const ids = new Set<string>();
    for await (const { id } of repo.log()) ids.add(id);
    const changed = (await repo.status()).map(({ path }) => path);
    return { milliseconds, head: (await repo.head()).id, commits: ids.size, objects, changed };
  },
};

Object.assign(window, page);
