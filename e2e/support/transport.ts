// Remotes for the transport's own tests, with the git program in the place of the engine.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { buffer } from 'node:stream/consumers';
import { afterAll, expect } from 'vitest';
import { httpFetchSource } from '../../ts/transport/fetch.ts';
import type { TransportOptions } from '../../ts/transport/options.ts';
import type { Negotiator, PackRequest } from '../../ts/transport/types.ts';
import { startGitHost, type Behaviour } from './git-host.ts';
import { sh } from './shell.ts';

/** `many N NAME` adds N empty commits to main, quickly. */
const MANY = `many() { local from=$(git rev-parse -q --verify main || true); for i in $(seq $1); do
  printf 'commit refs/heads/main\\ncommitter A <a@example.com> %d +0000\\ndata <<E\\n%s\\nE\\n' $((1800000000 + i)) "$2$i"
  [ $i != 1 ] || [ -z "$from" ] || echo "from $from"; done | git fast-import --quiet; }\n`;

/** Matches a GitError. */
export const failure = (code: string, words: string) => ({ code, message: expect.stringContaining(words) });

/** Offers the given commits in order. */
export function offering(ids: string[] = []): Negotiator {
  const rest = [...ids];
  return { next: async (_, count) => rest.splice(0, count) };
}

export function packRequest(wants: string[], more: Partial<PackRequest> = {}): PackRequest {
  return { wants, negotiator: offering(), shallows: [], includeTags: false, ...more };
}

/** Fetches the remote's HEAD. */
export async function fetchHead(url: string, options: TransportOptions = {}, more: Partial<PackRequest> = {}) {
  const source = httpFetchSource(url, options);
  const { refs } = await source.listRefs(['HEAD']);
  const response = await source.fetchPack(packRequest([refs[0]!.id], more));
  return { ...response, pack: await buffer(response.pack), id: refs[0]!.id };
}

/** Starts a host that lasts as long as the test file, and returns a function that makes repositories on it. */
export async function hostRepositories() {
  const root = mkdtempSync(`${tmpdir()}/libgit2-wasm-`);
  const host = await startGitHost();
  let count = 0;
  afterAll(async () => {
    await host.close();
    rmSync(root, { recursive: true });
  });
  return async (script = 'commit a', behaviour: Behaviour = {}, initFlags = '') => {
    const name = `repo${count++}`;
    const dir = `${root}/${name}`;
    const run = (script: string) => sh(dir, MANY + script);
    await sh(root, `git init -q ${initFlags} ${name}; git -C ${name} config receive.denyCurrentBranch ignore`);
    await run(script);
    const url = `${host.serve(root, behaviour)}/${name}`;
    return {
      name,
      dir,
      url,
      sh: run,
      behave: (behaviour: Behaviour) => host.behave(url, behaviour),
      takeRequests: () => host.takeRequests(url),
      released: () => host.released(url),
      /** Stores a pack, points `fetched` at `id`, and has git check everything. */
      async receive({ pack, id }: { pack: Uint8Array; id: string }) {
        writeFileSync(`${dir}/.git/incoming`, pack);
        await run(`git index-pack --stdin --fix-thin --strict <.git/incoming
          git update-ref refs/heads/fetched ${id}; git fsck --strict`);
      },
    };
  };
}
