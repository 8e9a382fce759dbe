// Asks through each entry point where a remote's branch is, and prints the answers.

import { createGit } from 'libgit2-wasm';
import { runGit } from 'libgit2-wasm/cli';
import isomorphic from 'libgit2-wasm/isomorphic-git';
import nodeHttp from 'libgit2-wasm/isomorphic-git/http/node';
import webHttp from 'libgit2-wasm/isomorphic-git/http/web';
import { gitCommand, toShellFs } from 'libgit2-wasm/just-bash';
import { createCorsProxy } from 'libgit2-wasm/proxy';
import { createSshConnect } from 'libgit2-wasm/ssh';
import { connectGit, exposeGit } from 'libgit2-wasm/worker';

const [url, daemonUrl, justBash] = process.argv.slice(2);
const { Bash } = await import(justBash);
const git = await createGit();
const repo = await git.clone(url, '/app');
const listed = async (options, from = url) => (await git.listRemoteRefs(from, options))[0].id;
const served = async (http) => (await isomorphic.listServerRefs({ http, url }))[0].oid;

let printed = '';
await runGit(git, ['rev-parse', 'HEAD'], { cwd: '/app', stdout: (chunk) => (printed += Buffer.from(chunk)) });
const bash = new Bash({ fs: toShellFs(git.fs), cwd: '/app', customCommands: [gitCommand(git)] });
const proxy = createCorsProxy({ allowedHosts: [new URL(url).origin] });
const throughProxy = { corsProxy: 'http://127.0.0.1', fetch: (...request) => proxy(new Request(...request)) };
const { port1, port2 } = new MessageChannel();
exposeGit(git, port1);
const connected = await connectGit(port2);

const answers = {
  '.': await repo.resolve('HEAD'),
  './worker': await (await connected.open('/app')).resolve('HEAD'),
  './proxy': await listed(throughProxy),
  './ssh': await listed({ connect: createSshConnect() }, daemonUrl),
  './cli': printed.trim(),
  './just-bash': (await bash.exec('git rev-parse HEAD')).stdout.trim(),
  './isomorphic-git': await isomorphic.resolveRef({ fs: git, dir: '/app', ref: 'HEAD' }),
  './isomorphic-git/http/web': await served(webHttp),
  './isomorphic-git/http/node': await served(nodeHttp),
};
port1.close();
console.log(JSON.stringify(answers));
