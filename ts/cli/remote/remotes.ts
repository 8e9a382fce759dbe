// What the configuration says about remotes, and how a command reaches one.

import type { RemoteRef, Repository } from '../../index.ts';
import { classifyUrl } from '../../transport/url.ts';
import type { Call } from '../core/call.ts';
import { failure, unsupported } from '../core/exit.ts';
import { Settings } from '../core/settings.ts';

export const BRANCHES: string = 'refs/heads/';
export const TAGS: string = 'refs/tags/';

/** A ref's name in the report of a transfer. */
export function prettyName(name: string): string {
  return name.replace(/^refs\/(heads|tags|remotes)\//, '');
}

/** The names in `[section "name"]`, in order. */
export function subsections(config: Settings, section: string): string[] {
  const keys = config.entries.flatMap(({ key }) => (key.startsWith(`${section}.`) ? key : []));
  return [...new Set(keys.map((key) => key.slice(section.length + 1, key.lastIndexOf('.'))))].filter(Boolean);
}

export function remoteNames(config: Settings): string[] {
  return subsections(config, 'remote').filter((name) => !name.startsWith('/'));
}

export function isOwnRemote({ config }: Call, name: string): boolean {
  return subsections(new Settings(config.entries.filter(({ scope }) => scope === 'local')), 'remote').includes(name);
}

export function requireRemote(call: Call, name: string): void {
  if (!isOwnRemote(call, name)) throw failure(`No such remote: '${name}'`, 2);
}

/** Without this, a remote that is kept in the old way would be said not to exist. */
export async function refuseOldRemote({ git, repo, config }: Call, name: string): Promise<void> {
  if (!/^[\w-][\w.-]*$/.test(name) || config.get(`remote.${name}.url`)) return;
  for (const folder of ['remotes', 'branches'])
    if (await git.fs.exists(`${repo.commonDir}/${folder}/${name}`))
      throw unsupported(`a remote that is kept in .git/${folder}, as '${name}' is,`);
}

/** An empty value cancels those before it. */
export function listed(config: Settings, key: string): string[] {
  const values = config.all(key);
  return values.slice(values.lastIndexOf('') + 1);
}

/** Undefined if no rule applies. */
export function rewritten(config: Settings, url: string, variable: string = 'insteadOf'): string | undefined {
  const [best] = subsections(config, 'url')
    .flatMap((base) => config.all(`url.${base}.${variable}`).map((start) => ({ base, start })))
    .filter(({ start }) => url.startsWith(start))
    .sort((a, b) => b.start.length - a.start.length);
  return best && best.base + url.slice(best.start.length);
}

/** After `insteadOf`. A name that is no remote's is a URL itself. */
export function urlsOf(config: Settings, remote: string): { fetch: string[]; push: string[] } {
  const effective = (url: string): string => rewritten(config, url) ?? url;
  const configured = listed(config, `remote.${remote}.url`);
  const urls = configured.length ? configured : [remote];
  const choices = [
    listed(config, `remote.${remote}.pushurl`).map(effective),
    urls.flatMap((url) => rewritten(config, url, 'pushInsteadOf') ?? []),
    urls.map(effective),
  ];
  return { fetch: choices[2]!, push: choices.find(({ length }) => length)! };
}

/** The remote that git takes when none is named, unless there is no such remote. */
export function usualRemote(config: Settings, branch: string | null, isPush: boolean = false): string | undefined {
  const own = (variable: string): string | undefined =>
    branch === null ? undefined : config.get(`branch.${branch}.${variable}`);
  const names = remoteNames(config);
  const forPush = isPush ? (own('pushRemote') ?? config.get('remote.pushDefault')) : undefined;
  return forPush ?? own('remote') ?? (names.length === 1 ? names[0] : names.find((name) => name === 'origin'));
}

/** A setting under which the library takes a URL as it stands: not as a remote's name, nor one to rewrite or to tidy. */
export function verbatim(url: string): Record<string, string> {
  return { [`url.${url}.insteadOf`]: url };
}

export function isPath(url: string): boolean {
  return classifyUrl(url) === 'local' && !/^file:/i.test(url);
}

/** The repository, set up to reach this remote. `reflogAction` counts unless the environment has one. */
export async function reaching(
  call: Call,
  remote: string,
  settings: Record<string, string | string[]> = {},
  reflogAction?: string,
): Promise<Repository> {
  await refuseOldRemote(call, remote);
  const isBareName =
    !call.config.get(`remote.${remote}.url`) && !rewritten(call.config, remote) && !/[/:]/.test(remote);
  return call.openWith(
    { ...(isBareName && verbatim(remote)), ...settings },
    call.env['GIT_REFLOG_ACTION'] ?? reflogAction,
  );
}

export async function listRemote(call: Call, remote: string, prefixes?: string[]): Promise<RemoteRef[]> {
  const url = urlsOf(call.config, remote).fetch[0]!;
  const start = call.prefix ? `${call.repo.dir}/` : '';
  const place = isPath(url) ? call.absolute(/^(\/|[a-z]:)/i.test(url) ? url : start + url) : url;
  // This call knows no repository, so it is told what the repository's own settings forbid.
  const rules = call.config.entries.filter(({ key }) => /^(protocol\.|transfer\.credentialsinurl$)/.test(key));
  const config = { ...Object.fromEntries(rules.map(({ key, value }) => [key, value])), ...verbatim(place) };
  const git = await call.git.withOverrides({ config });
  return git.listRemoteRefs(place, { ...call.long, ...call.network, prefixes });
}
