// What a test of the portable suite is given, and the checks that end every test.

import { createGit, type CloneOptions, type Git, type GitOptions, type Repository } from 'libgit2-wasm';
import { connectGit, exposeGit } from 'libgit2-wasm/worker';
import type { Backend } from './backends.ts';
import type { Bridge } from './bridge.ts';
import type { Behaviour } from './git-host.ts';
import { AUTHOR_CONFIG } from './identity.ts';
import { createMirror, inOneTurn } from './mirror.ts';

export type Context = Awaited<ReturnType<typeof createContext>>['context'];

/** How the storage is reached: by the Asyncify binary where there is JSPI, or across a message port. */
export interface Variant {
  asyncify?: boolean;
  worker?: boolean;
  thorough?: boolean;
}

export async function createContext(bridge: Bridge, backend: Backend, variant: Variant = {}) {
  const scratch = await bridge.makeScratch();
  const root = `${scratch}/work`;
  const storage = await backend.create();
  const opened: Git[] = [];
  let remotes = 0;
  let channel: MessageChannel | undefined;

  async function anotherGit(options: GitOptions = {}) {
    const git = await createGit({ fs: storage, config: AUTHOR_CONFIG, ...options });
    opened.push(git);
    return git;
  }

  async function remoteGit() {
    if (backend.inWorker) return backend.inWorker({ config: AUTHOR_CONFIG }, variant.asyncify ?? false);
    channel = new MessageChannel();
    exposeGit(anotherGit(), channel.port1);
    return connectGit(channel.port2);
  }

  const git = variant.worker ? await remoteGit() : await anotherGit();
  opened.unshift(git);
  // A Git of its own, since a test may close the first.
  const files = (await anotherGit()).fs;
  await files.mkdir(root);
  const source = storage && 'transaction' in storage ? inOneTurn(storage) : files;
  const mirror = backend.onDisk ? null : createMirror(source, bridge, root, backend.plain);
  const preamble = backend.plain ? 'PLAIN=1\n' : '';

  const context = {
    git,
    /** Another Git on the same storage. */
    anotherGit,
    /** Opens a repository without a worker, which does not wait for a callback and may have finished by then. */
    openDirectly: async (dir: string) => (await anotherGit()).open(dir),
    /** What was passed to `createGit` as `fs`. */
    storage,
    backend,
    /** Try every case, where a quick run takes a sample. */
    thorough: variant.thorough ?? false,
    /** The folder to work in. It has this path both for `git` and for the git program. */
    root,

    /** Runs a bash script in a folder under `root`, as if the storage were a disk. See shell.ts. */
    async sh(dir: string, script: string) {
      await mirror?.toDisk();
      try {
        return await bridge.sh(dir, preamble + script);
      } finally {
        await mirror?.fromDisk();
      }
    },

    /**
     * Makes a repository with the git program, runs the script in it, and opens it.
     * A name that starts with `damaged` excuses it from the final checks.
     */
    async repository(script = '', name = 'repo') {
      await mirror?.toDisk();
      await bridge.prepare(`${root}/${name}`, `${preamble}git init -q\n${script}`);
      await mirror?.fromDisk();
      return context.beside(await git.open(`${root}/${name}`));
    },

    /** Clones with this library. */
    async clone(url: string, options: CloneOptions = {}, name = 'clone') {
      return context.beside(await git.clone(url, `${root}/${name}`, options));
    },

    /** A repository, with the git program and files at hand. */
    beside(repo: Repository) {
      const dir = repo.dir ?? repo.gitDir;
      return {
        repo,
        dir,
        sh: (script: string) => context.sh(dir, script),
        write: (path: string, data: string | Uint8Array) => git.fs.writeFile(`${dir}/${path}`, data),
        read: (path: string) => git.fs.readText(`${dir}/${path}`),
      };
    },

    /** Makes a repository with the git program and serves it over HTTP. It takes pushes to any branch. */
    async remote(script = '', behaviour: Behaviour = {}, { initFlags = '', name = `remote${remotes++}` } = {}) {
      const host = `${scratch}/host`;
      const setup = `git init -q ${initFlags}; git config receive.denyCurrentBranch ignore`;
      await bridge.prepare(`${host}/${name}`, `${preamble}${setup}\n${script}`);
      const url = `${await bridge.serve(host, behaviour)}/${name}`;
      return {
        url,
        sh: (script: string) => bridge.sh(`${host}/${name}`, script),
        behave: (behaviour: Behaviour) => bridge.behave(url, behaviour),
        takeRequests: () => bridge.takeRequests(url),
      };
    },
  };

  return {
    context,
    /** Every repository must pass `git fsck --strict` and hold no stray lock or temporary file. */
    async verify() {
      await mirror?.toDisk();
      const complaints = await bridge.inspect(scratch);
      if (complaints.length) throw new Error(complaints.join('\n'));
    },
    async dispose() {
      for (const each of opened) await each.close();
      channel?.port1.close();
      await backend.destroy?.();
      await bridge.removeScratch(scratch);
    },
  };
}
