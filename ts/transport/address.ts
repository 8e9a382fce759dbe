// The parts of an SSH or git:// URL. They may come from a stranger's .gitmodules, and they end up on command lines.

import { GitError } from '../errors.ts';
import type { ConnectRequest } from './options.ts';
import { classifyUrl, redactUrl } from './url.ts';

export type Address = Pick<ConnectRequest, 'protocol' | 'user' | 'host' | 'port' | 'path'>;

// A ProxyCommand in ~/.ssh/config gives the host and the user to a shell as they are.
const HOST: RegExp = /^(?:\w[\w.+-]*|[\da-f]*:[\da-f]*:[\da-f:.]*(?:%\w+)?)$/i;
const USER: RegExp = /^[\p{L}\w](?:\\?[\p{L}\w.+=,:@#%-])*$/u;
/** An option, a control character, or a backslash that would escape a closing quote in the fish shell. */
const UNSAFE_PATH: RegExp = /^-|[\0-\x1f]|\\(?:['!]|$)/;

export function parseAddress(url: string): Address {
  const refusal = (part: string): GitError =>
    new GitError('invalid-argument', `cannot reach ${redactUrl(url)}: its ${part} is missing, malformed or unsafe`);
  const [, scheme, ...parts] =
    /^([\w+]+):\/\/([^/]*)(.*)$/s.exec(url) ?? /^()((?:[^:[]*\[[^\]]*\])?[^:]*):(.*)$/s.exec(url)!;
  let authority: string, path: string;
  try {
    [authority = '', path = ''] = parts.map((part) =>
      scheme ? part.replace(/(%[\da-f]{2})+/gi, decodeURIComponent) : part,
    );
  } catch {
    throw refusal('percent-encoding');
  }
  // Brackets may be around an IPv6 address, or around a host with its port and user.
  const [, user, place = ''] = /^(?:(.*)@)?(.*)$/s.exec(authority.replace(/^\[(.*@)/, '$1['))!;
  const [, host = place, port] = /^\[?([^:\]]*):([^:\]]*)\]?$/.exec(place) ?? /^\[(.*)\](?::(.*))?$/.exec(place) ?? [];
  path = path.replace(/^\/~/, '~');
  if (!HOST.test(host)) throw refusal('host');
  if (user && !USER.test(user)) throw refusal('user name');
  if (port && !(/^\d+$/.test(port) && +port > 0 && +port < 65536)) throw refusal('port');
  if ((scheme && !path) || UNSAFE_PATH.test(path)) throw refusal('path');
  const protocol = classifyUrl(url) === 'git' ? 'git' : 'ssh';
  return { protocol, ...(user && { user }), host, ...(port && { port: +port }), path };
}

/** One word for a shell, in the only form that git-shell and git hosts understand. */
export function shellQuote(text: string): string {
  return `'${text.replace(/['!]/g, "'\\$&'")}'`;
}
