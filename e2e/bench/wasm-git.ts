// wasm-git in Node, on a directory of the disk.

import init from 'wasm-git/lg2.js';
import { IDENTITY } from './workload.ts';

/** Gives a function that runs one command there, and throws if it fails. */
export async function loadWasmGit(dir: string): Promise<(args: string[]) => void> {
  const errors: string[] = [];
  const peer = await init({ print: () => undefined, printErr: (line) => void errors.push(line) });
  const { FS } = peer;
  FS.writeFile('/home/web_user/.gitconfig', `[user]\nname = ${IDENTITY.name}\nemail = ${IDENTITY.email}\n`);
  FS.mkdir('/work');
  FS.mount(FS.filesystems.NODEFS, { root: dir }, '/work');
  FS.chdir('/work');
  return (args) => {
    const status = peer.callMain([...args]);
    process.exitCode = 0;
    if (status) throw new Error(`${args.join(' ')}: ${errors.join(' ')}`);
  };
}
