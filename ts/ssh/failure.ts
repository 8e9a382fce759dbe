// What a failed ssh means. It and the server say so only in words, on its standard error.

import { GitError, type GitErrorCode } from '../errors.ts';
import type { ConnectRequest } from '../transport/options.ts';
import { printable } from '../transport/pkt-line.ts';

/** The status of ssh's own failures. Any other is that of the command on the server. */
const OWN_FAILURE: number = 255;

const NO_LOGIN: RegExp =
  /permission denied \(|host key verification failed|too many authentication failures|no supported authentication/i;
/** Hosts answer alike for a repository that is absent and for one that is private. */
const ABSENT: RegExp =
  /not appear to be a git repo|(repository|project).*(not (be )?found|not exist)|(cannot find|no such) repo|not our ref/i;
const FORBIDDEN: RegExp =
  /denied|not (allowed|authori[sz]ed|permitted)|unauthori[sz]ed|read.only|permission|forbidden/i;

function codeOf(status: number | null, said: string): GitErrorCode {
  if (NO_LOGIN.test(said)) return 'auth';
  if (status === OWN_FAILURE || status === null) return 'network';
  // A login banner comes first, and may hold any of these words.
  const end = said.split('\n').slice(-6).join('\n');
  return ABSENT.test(end) ? 'not-found' : FORBIDDEN.test(end) ? 'auth' : 'protocol';
}

/** `status` is null if a signal ended it. */
export function sshFailure({ service, host }: ConnectRequest, status: number | null, stderr: string): GitError {
  const said = printable(stderr.trim().slice(-1000));
  const advice = /host key verification failed/i.test(said)
    ? `\nRun ssh to ${host} once yourself, to check its key and add it to known_hosts.`
    : '';
  const how = status === null ? 'was killed' : `failed with status ${status}`;
  return new GitError(codeOf(status, said), `ssh to ${host} for ${service} ${how}${said && `: ${said}`}${advice}`);
}
