import { config } from '../config/config.ts';
import type { Command } from '../core/command.ts';
import { clone } from './clone.ts';
import { fetch } from './fetch.ts';
import { lsRemote } from './ls-remote.ts';
import { push } from './push.ts';
import { remote } from './remote.ts';

export const REMOTE_COMMANDS: Readonly<Record<string, Command>> = {
  clone,
  remote,
  fetch,
  push,
  'ls-remote': lsRemote,
  config,
};
