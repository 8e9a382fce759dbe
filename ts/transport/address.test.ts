import { expect, test } from 'vitest';
import { parseAddress } from './address.ts';

test.each([
  ['git@host:org/r.git', { user: 'git', host: 'host', path: 'org/r.git' }],
  ['host:22/a%20b:c@d', { host: 'host', path: '22/a%20b:c@d' }],
  ['host:a[b]:c', { host: 'host', path: 'a[b]:c' }],
  ['host:/~ada/r', { host: 'host', path: '~ada/r' }],
  ['[::1]:r', { host: '::1', path: 'r' }],
  ['[ada@::1]:r', { user: 'ada', host: '::1', path: 'r' }],
  ['[ada@host:22]:r', { user: 'ada', host: 'host', port: 22, path: 'r' }],
  ['ssh://ada@[fe80::1%25eth0]:22/r', { user: 'ada', host: 'fe80::1%eth0', port: 22, path: '/r' }],
  ['SSH://ada%40example.com@my_host:/%C3%A9%', { user: 'ada@example.com', host: 'my_host', path: '/é%' }],
  ['ssh+git://DOMAIN%5Cada@host/~/r', { user: 'DOMAIN\\ada', host: 'host', path: '~/r' }],
  ['git://host:9419/r', { protocol: 'git', host: 'host', port: 9419, path: '/r' }],
])('takes %s apart', (url, parts) => expect(parseAddress(url)).toEqual({ protocol: 'ssh', ...parts }));

test.each([
  ['ssh://-oProxyCommand=x/r', 'host'],
  ['ssh://%2doProxyCommand=x/r', 'host'],
  ['git@-v:r', 'host'],
  ['[-v]:r', 'host'],
  ['ssh://`id`.host/r', 'host'],
  ['ssh://a%20b/r', 'host'],
  ['ssh:///r', 'host'],
  ['git://host%0a/r', 'host'],
  ['-v@host:r', 'user name'],
  ['ssh://$(id)@host/r', 'user name'],
  ['ssh://ada%5C@host/r', 'user name'],
  ['ssh://git@host:org/r', 'port'],
  ['ssh://host:65536/r', 'port'],
  ['ssh://host', 'path'],
  ['host:--help', 'path'],
  ["host:a\\'; id #", 'path'],
  ['git://host/a%00host=b', 'path'],
  ['ssh://host/a%0ab', 'path'],
  ['ssh://host/%ff', 'percent-encoding'],
])('refuses %s for its %s', (url, part) => {
  const message = expect.stringContaining(`its ${part} is`);
  expect(() => parseAddress(url)).toThrow(expect.objectContaining({ code: 'invalid-argument', message }));
});
