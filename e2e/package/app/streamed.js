import { createGit } from 'libgit2-wasm';
import { createSshConnect } from 'libgit2-wasm/ssh';

const git = await createGit({ connect: createSshConnect() });
console.log((await git.listRemoteRefs(process.argv[2])).map(({ name }) => name).join(' '));
