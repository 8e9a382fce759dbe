import { command, type Command } from '../core/command.ts';

/** Clients choose their flags by this number, so it is that of the git whose output the commands give. */
const FOLLOWED_VERSION: string = '2.53.0';

export const version: Command = command({
  summary: 'Print the version of git that these commands follow',
  usage: '',
  needs: 'nothing',
  flags: {},
  run: async ({ out }) => out.line(`git version ${FOLLOWED_VERSION} (libgit2-wasm)`),
});
