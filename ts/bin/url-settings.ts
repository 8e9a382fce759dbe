// Settings that may be for some URLs only, such as `credential.https://example.com.helper`.

import type { ConfigEntry } from '../index.ts';
import type { Session } from './host.ts';

function covers(scope: string, url: URL): boolean {
  const text = scope.includes('://') ? scope : `${url.protocol}//${scope}`;
  if (!URL.canParse(text)) return false;
  const { protocol, username, hostname, port, pathname } = new URL(text);
  const [wanted, labels] = [decodeURIComponent(hostname).split('.'), url.hostname.split('.')];
  return (
    protocol === url.protocol &&
    port === url.port &&
    (!username || username === url.username) &&
    wanted.length === labels.length &&
    wanted.every((label, at) => label === '*' || label === labels[at]) &&
    `${url.pathname}/`.startsWith(pathname.replace(/\/?$/, '/'))
  );
}

/** The values that hold for a URL, after the last empty one, which clears those before it. `name` is in lowercase. */
export function valuesFor(config: readonly ConfigEntry[], section: string, name: string, url: URL): string[] {
  const pattern = new RegExp(`^${section}\\.(?:(.+)\\.)?${name}$`);
  const values = config.flatMap(({ key, value }) => {
    const match = pattern.exec(key);
    return match && (!match[1] || covers(match[1], url)) ? [value] : [];
  });
  return values.slice(values.lastIndexOf('') + 1);
}

export const isHttpSetting = ({ key }: ConfigEntry): boolean => /^http\.(.+\.)?(extraheader|proxy)$/.test(key);

/** A `fetch` that obeys `http.extraHeader`, with which CI services sign in, and does not go past an `http.proxy`. */
export function configuredFetch(session: Session): typeof fetch {
  return async (address, init = {}) => {
    const valuesOf = (name: string): string[] =>
      valuesFor(session.current.config, 'http', name, new URL(address as string));
    if (valuesOf('proxy').length) throw new Error('the setting http.proxy is not supported by this git');
    const headers = new Headers(init.headers);
    const own = new Set(headers.keys());
    for (const line of valuesOf('extraheader')) {
      const [name = '', value = ''] = line.split(/:(.*)/s);
      if (!own.has(name.toLowerCase())) headers.append(name, value);
    }
    // A copy would lose the options that are not enumerable.
    return fetch(address, Object.assign(init, { headers }));
  };
}
