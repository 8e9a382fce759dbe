import { createGit, type StatusEntry } from 'libgit2-wasm';
import { indexedDbFs } from 'libgit2-wasm/browser';
import { runGit } from 'libgit2-wasm/cli';
import isomorphic, { Errors, type StatusRow } from 'libgit2-wasm/isomorphic-git';
import nodeHttp from 'libgit2-wasm/isomorphic-git/http/node';
import http from 'libgit2-wasm/isomorphic-git/http/web';
import { gitCommand, toShellFs } from 'libgit2-wasm/just-bash';
import { createCorsProxy } from 'libgit2-wasm/proxy';
import { createSshConnect } from 'libgit2-wasm/ssh';
import { connectGit } from 'libgit2-wasm/worker';

await using git = await createGit({ fs: await indexedDbFs('typed') });
export const entries: StatusEntry[] = await (await git.init('/a')).status();
// @ts-expect-error A depth is a number.
await git.clone('url', '/b', { depth: '1' });
await git.clone('host:path', '/c', { connect: createSshConnect({ args: ['-4'] }) });

export const remote: typeof git = await connectGit(new Worker('git-worker.js'));
export const answer: Response = await createCorsProxy({ allowedHosts: [] })(new Request('url'));

export const rows: StatusRow[] = await isomorphic.statusMatrix({ fs: git, dir: '/a' });
for (const each of [http, nodeHttp]) await isomorphic.fetch({ fs: git, http: each, gitdir: '/a/.git' });
export const missing: string = new Errors.NotFoundError('HEAD').data.what;

export const status: number = await runGit(git, ['status'], { cwd: '/a' });
export const shell = { fs: toShellFs(git.fs), customCommands: [gitCommand(git)] };
