import { expect, test } from 'vitest';
import { classifyUrl, redactUrl, requireHttpUrl, trimUrl } from './url.ts';

test.each([
  ['https://ada:secret@host/repo.git', 'https://host/repo.git'],
  ['HTTP://token@host:8080', 'HTTP://host:8080'],
  ['https://ada:p@ss@[::1]:1/@scope/repo', 'https://[::1]:1/@scope/repo'],
  ['https://ada:se/c#ret@host/repo', 'https://host/repo'],
  ['https://ada:/secret@host/repo', 'https://host/repo'],
  ['https:/ada:secret@host/repo', 'https:/host/repo'],
  ['ssh://git:secret@host/repo', 'ssh://host/repo'],
  ['git@host:org/repo', 'host:org/repo'],
  ['ada:secret@host/repo', 'host/repo'],
])('redacts %s', (url, redacted) => expect(redactUrl(url)).toBe(redacted));

test.each(['', '/a@b:c', 'a@b', 'C:\\a@b', 'https://host/@a/b:c@d', 'file:///a@b', 'file://C:/a@b'])(
  'leaves %j alone',
  (url) => expect(redactUrl(url)).toBe(url),
);

test('tells HTTP from local', () => {
  for (const url of ['http://h/r', 'HTTPS://h']) expect(classifyUrl(url)).toBe('http');
  for (const url of ['/a', 'a', './a:b', 'C:\\x', 'c:/x', '\\\\?\\C:\\x', 'file:///a']) {
    expect(classifyUrl(url)).toBe('local');
  }
});

test.each([
  ['ftp://git:secret@host/r', 'ftp://host/r: the ftp protocol'],
  ['ssh::command', 'the ssh protocol'],
  ['ext::command', 'the ext protocol'],
])('%s is unsupported', (url, words) => {
  const message = expect.stringMatching(`${words} is not supported.*https://`);
  expect(() => classifyUrl(url)).toThrow(expect.objectContaining({ code: 'unsupported', message }));
});

test('trims a URL, but not a path', () => {
  for (const url of ['https://h/r', 'git@h:r', 'file:///r']) expect(trimUrl(`\u00a0 ${url} \r\n`)).toBe(url);
  for (const path of [' a', '/a ', 'C:\\a ', 'file:///a ']) expect(trimUrl(path)).toBe(path);
});

test.each([
  ['https:/ada:secret@host/r', "needs '//'"],
  ['git clone https://ada:secret@host/r', 'has "git clone " before it'],
  ['<https://host/r>', 'has "<" before it'],
  ['https://', 'no host'],
  ['https://ada:secret@/r', 'no host'],
  ['https://ada:secret@my host/r', 'neither a name nor an address'],
  ['https://[::1/r', 'neither a name nor an address'],
  ['https://host:org/r', 'port'],
  ['https://host:99999/r', 'port'],
  ['https://ada:secret/x@host/r', 'percent-encode'],
  ['https://ada:secret@host/r\nhttps://ada:secret@host/s', 'line break'],
])('says what is wrong with %j', (url, words) => {
  const check = () => classifyUrl(url) && requireHttpUrl(url);
  expect(check).toThrow(expect.objectContaining({ code: 'invalid-argument', message: expect.stringContaining(words) }));
  expect(check).not.toThrow('secret');
});
