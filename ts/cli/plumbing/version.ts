import { command, type Command } from '../core/command.ts';
import { FOLLOWED_VERSION } from '../format/version.ts';

export const version: Command = command({
  summary: 'Print the version of git that these commands follow',
  usage: '',
  needs: 'nothing',
  flags: {},
  run: async ({ out }) => out.line(`git version ${FOLLOWED_VERSION} (libgit2-wasm)`),
});
