import { config } from '../config/config.ts';
import type { Command } from '../core/command.ts';
import { clone } from './clone.ts';
import { fetch } from './fetch.ts';
import { lsRemote } from './ls-remote.ts';
import { pull } from './pull.ts';
import { push } from './push.ts';
import { remote } from './remote.ts';
import { submodule } from './submodule.ts';

export const REMOTE_COMMANDS: Readonly<Record<string, Command>> = {
  clone,
  remote,
  fetch,
  pull,
  push,
  'ls-remote': lsRemote,
  submodule,
  config,
};
