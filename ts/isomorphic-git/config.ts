// The configuration, and the remotes in it.

import { normalizeKey, parseBoolean, parseInteger } from '../config-values.ts';
import { unless } from './core/call.ts';
import { AlreadyExistsError } from './core/errors.ts';
import { checkRefName } from './core/names.ts';
import { forgetSessions, inRepository, locate, type Session } from './core/session.ts';
import type { Loose, Place } from './core/types.ts';

interface ConfigArgs extends Place {
  path: string;
}

/** The only keys that isomorphic-git does not give as text. */
const BOOLEANS: RegExp = /^core\.(filemode|bare|logallrefupdates|symlinks|ignorecase)$/;
const NUMBERS: RegExp = /^core\.bigfilethreshold$/;

async function typedValues({ config }: Session, path: string): Promise<unknown[]> {
  const key = normalizeKey(path);
  const parse = BOOLEANS.test(key) ? parseBoolean : NUMBERS.test(key) ? parseInteger : undefined;
  return ((await unless(config.getAll(path), 'invalid-argument')) ?? []).map((value) => parse?.(value) ?? value);
}

export function getConfig(args: ConfigArgs): Promise<Loose> {
  const read = async (session: Session): Promise<unknown> => (await typedValues(session, args.path)).at(-1);
  return inRepository('getConfig', args, ['path'], read, () => undefined);
}

export function getConfigAll(args: ConfigArgs): Promise<Loose[]> {
  return inRepository(
    'getConfigAll',
    args,
    ['path'],
    (session) => typedValues(session, args.path),
    () => [],
  );
}

export function setConfig(
  args: ConfigArgs & { value: string | boolean | number | void; append?: boolean },
): Promise<void> {
  const write = async ({ config }: Session): Promise<void> => {
    const { path, append } = args;
    const value = (args.value ?? undefined) as string | undefined;
    if (append && value !== undefined) return config.add(path, value);
    // Of several values, only the last is replaced or removed.
    const own = (await config.list()).filter(({ key, scope }) => scope === 'local' && key === normalizeKey(path));
    const [first, ...rest] = [...own.slice(0, -1).map((entry) => entry.value), ...(value === undefined ? [] : [value])];
    await (first === undefined ? config.unset(path, { all: true }) : config.set(path, first, { all: true }));
    for (const each of rest) await config.add(path, each);
    if (BOOLEANS.test(normalizeKey(path))) forgetSessions(await locate(args));
  };
  return inRepository('setConfig', args, ['path'], write, 'create');
}

export function defaultRefspec(remote: string): string {
  return `+refs/heads/*:refs/remotes/${remote}/*`;
}

export async function storeRemote({ config }: Session, remote: string, url: string, force?: boolean): Promise<void> {
  checkRefName(remote);
  const old = await config.get(`remote.${remote}.url`);
  if (old !== null && old !== url && !force) throw new AlreadyExistsError('remote', remote);
  if (force || (await config.get(`remote.${remote}.fetch`)) === null)
    await config.set(`remote.${remote}.fetch`, defaultRefspec(remote), { all: true });
  await config.set(`remote.${remote}.url`, url, { all: true });
}

export function addRemote(args: Place & { remote: string; url: string; force?: boolean }): Promise<void> {
  const add = (session: Session): Promise<void> => storeRemote(session, args.remote, args.url, args.force);
  return inRepository('addRemote', args, ['remote', 'url'], add, 'create');
}

export function deleteRemote(args: Place & { remote: string }): Promise<void> {
  // Only its section goes: apps delete a remote and add it again to change its URL.
  const remove = async ({ config }: Session): Promise<void> => {
    for (const { key } of await config.list())
      if (key.slice(0, key.lastIndexOf('.')) === `remote.${args.remote}`) await config.unset(key, { all: true });
  };
  return inRepository('deleteRemote', args, ['remote'], remove, 'create');
}

export function listRemotes(args: Place): Promise<{ remote: string; url: string }[]> {
  const list = async ({ config }: Session): Promise<{ remote: string; url: string }[]> => {
    const urls = new Map<string, string>();
    for (const { key, value } of await config.list()) {
      const [, name, variable] = /^remote\.(.+)\.([^.]+)$/.exec(key) ?? [];
      if (name) urls.set(name, variable === 'url' ? value : urls.get(name)!);
    }
    return Array.from(urls, ([remote, url]) => ({ remote, url }));
  };
  return inRepository('listRemotes', args, [], list, () => []);
}
