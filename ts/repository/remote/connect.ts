// From a remote's name or URL to something that can be fetched from or pushed to.

import {
  aName,
  check,
  checkOptions,
  listOf,
  aString,
  progressChecks,
  withDefaults,
  type Checks,
} from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { displayPath, resolvePath } from '../../fs/paths.ts';
import { fetchSource, httpFetchSource } from '../../transport/fetch.ts';
import { networkChecks, type NetworkOptions, type TransportOptions } from '../../transport/options.ts';
import { connectPushTarget, pushTarget } from '../../transport/push.ts';
import { StreamRemote } from '../../transport/stream.ts';
import type { FetchSource, PushTarget, RemoteRef } from '../../transport/types.ts';
import { classifyUrl, parseHttpUrl, pathOfUrl, redactUrl, trimUrl } from '../../transport/url.ts';
import type { ProgressOptions } from '../../types.ts';
import { openBundle } from './bundle-source.ts';
import { ConfigSnapshot } from '../core/config-snapshot.ts';
import { enter, RepositoryCore, type Environment, type Location } from '../core/core.ts';
import { localFetchSource, localPushTarget } from './local-remote.ts';
import { globalConfig, locateIfPresent, requireComplete } from '../store/open.ts';

export interface TransferOptions extends NetworkOptions, ProgressOptions {}

/** Options of {@link Git.listRemoteRefs}. */
export interface ListRemoteRefsOptions extends NetworkOptions, ProgressOptions {
  /** Only refs whose full names start with one of these, such as `refs/tags/`. */
  prefixes?: readonly string[];
}

export const transferChecks: Checks<TransferOptions> = { ...networkChecks, ...progressChecks };

/** Applies the longest matching `url.<base>.insteadOf`, or `pushInsteadOf`. Undefined if none matches. */
export function rewriteUrl(
  config: ConfigSnapshot,
  url: string,
  variable: 'insteadOf' | 'pushInsteadOf',
): string | undefined {
  const rules = config
    .subsections('url')
    .flatMap((base) => config.getAll(`url.${base}.${variable}`).map((start) => ({ base, start })));
  const [best] = rules.filter(({ start }) => url.startsWith(start)).sort((a, b) => b.start.length - a.start.length);
  return best && best.base + url.slice(best.start.length);
}

/** The URL that git reaches in place of this one. */
export function effectiveUrl(config: ConfigSnapshot, url: string): string {
  return rewriteUrl(config, trimUrl(url), 'insteadOf') ?? trimUrl(url);
}

/** The configured URLs of a remote, or else `remote` itself, unless it can only have been meant as a name. */
export function urlsOf(config: ConfigSnapshot, remote: string): string[] {
  const urls = config.list(`remote.${remote}.url`);
  if (urls.length || /[/\\:]|^\.|\.(git|bundle)$/.test(remote) || rewriteUrl(config, remote, 'insteadOf'))
    return urls.length ? urls : [remote];
  if (config.subsections('remote').includes(remote))
    throw new GitError('not-found', `the remote '${remote}' has no URL; give it one with remotes.setUrl`);
  throw new GitError('not-found', `there is no remote '${remote}'; add it with remotes.create, or pass a URL`);
}

/** A local URL as an absolute path. A relative one starts at the repository that names it, if any. */
export function localPath(environment: Environment, url: string, from?: Location): string {
  const path = pathOfUrl(url);
  return from ? resolvePath(path, { cwd: () => from.dir ?? from.gitDir }) : environment.resolve(path);
}

export async function openLocal(environment: Environment, url: string, from?: Location): Promise<RepositoryCore> {
  const path = localPath(environment, url, from);
  const location = await environment.engine.run(async (turn) => {
    const found = (await locateIfPresent(turn, path)) ?? (await locateIfPresent(turn, `${path}.git`));
    return found && requireComplete(turn, found);
  });
  if (location) return new RepositoryCore(environment, location);
  const isLikeUrl = /^\s*(https?\/|([\w-]+\.)+[a-z]{2,}\/)/i.test(url);
  const advice = isLikeUrl ? "; if it is meant as a URL, it must start with 'https://'" : '';
  throw new GitError('not-a-repository', `'${url}' is not a git repository, nor an http:// or https:// URL${advice}`);
}

export function transportOptions({ engine, network, limits }: Environment, options: TransferOptions): TransportOptions {
  const headers = new Headers(network.headers);
  for (const [name, value] of Object.entries(options.headers ?? {})) headers.set(name, value);
  return {
    ...withDefaults<TransferOptions>(network, options),
    headers: Object.fromEntries(headers),
    maxAdvertisementBytes: limits.maxAdvertisementBytes,
    call: engine.callOf(options.signal),
  };
}

/** The repository that asks for a URL or, if there is none, the configuration that applies. */
type Asker = Location | ConfigSnapshot;

/** Fails if the configuration forbids this URL. */
function checkAllowed(
  { engine }: Environment,
  url: string,
  { onWarning }: TransferOptions,
  asker: Asker,
): Promise<void> {
  const kind = classifyUrl(url);
  const protocol = kind === 'http' ? url.slice(0, url.indexOf(':')).toLowerCase() : kind === 'local' ? 'file' : kind;
  const refusal = (why: string): GitError => new GitError('invalid-state', `cannot reach ${redactUrl(url)}: ${why}`);
  return engine.run(
    async (turn) => {
      const config = asker instanceof ConfigSnapshot ? asker : await enter(turn, asker).config();
      const key = [`protocol.${protocol}.allow`, 'protocol.allow'].find((each) => config.get(each) !== undefined);
      // The policy `user` allows what the caller asks for.
      if (key && config.get(key)!.toLowerCase() === 'never') throw refusal(`the configuration has ${key} = never`);
      const policy = parseHttpUrl(url)?.password && config.get('transfer.credentialsInUrl');
      if (policy === 'die')
        throw refusal('it holds a password, which transfer.credentialsInUrl forbids; pass `onAuth`');
      if (policy === 'warn')
        turn.warn({ code: 'invalid-argument', message: `the URL of ${redactUrl(url)} holds a password` });
    },
    { onWarning },
  );
}

/**
 * Git runs a repository's own `core.sshCommand` only if the user owns the repository or `safe.directory` lists it.
 * A file system here has no owners.
 */
export async function streamOptions(
  environment: Environment,
  url: string,
  options: TransferOptions,
  asker: Asker,
): Promise<TransportOptions> {
  const sshCommand = await environment.engine.run(async (turn) => {
    if (classifyUrl(url) !== 'ssh') return undefined;
    if (asker instanceof ConfigSnapshot) return asker.get('core.sshCommand');
    const { entries } = await enter(turn, asker).config();
    const dir = displayPath(asker.dir ?? asker.gitDir);
    // An empty value clears the list.
    const listed = entries.findLast(
      ({ key, value, local }) =>
        key === 'safe.directory' &&
        !local &&
        (!value || value === dir || (/(^|\/)\*$/.test(value) && dir.startsWith(value.slice(0, -1)))),
    );
    const commands = entries.filter(({ key }) => key === 'core.sshcommand');
    const trusted = commands.findLast(({ local }) => !local || listed?.value);
    if (trusted !== commands.at(-1))
      turn.warn({
        code: 'unsupported',
        message: `the core.sshCommand of '${dir}' is not run: safe.directory does not list it`,
      });
    return trusted?.value ?? undefined;
  }, options);
  return { ...transportOptions(environment, options), sshCommand };
}

/** The caller closes the result. */
export async function connectForFetch(
  environment: Environment,
  url: string,
  options: TransferOptions,
  asker: Asker,
): Promise<FetchSource> {
  await checkAllowed(environment, url, options, asker);
  const from = asker instanceof ConfigSnapshot ? undefined : asker;
  if (classifyUrl(url) === 'http') return httpFetchSource(url, transportOptions(environment, options));
  if (classifyUrl(url) !== 'local') {
    const transport = await streamOptions(environment, url, options, asker);
    return fetchSource(new StreamRemote(url, 'git-upload-pack', transport), transport);
  }
  const bundle = await openBundle(environment, localPath(environment, url, from), options, from);
  return bundle ?? localFetchSource(await openLocal(environment, url, from), options);
}

/** The caller closes the result. */
export async function connectForPush(
  { environment, location }: RepositoryCore,
  url: string,
  options: TransferOptions,
): Promise<PushTarget> {
  await checkAllowed(environment, url, options, location);
  if (classifyUrl(url) === 'http') return connectPushTarget(url, transportOptions(environment, options));
  if (classifyUrl(url) === 'local') return localPushTarget(await openLocal(environment, url, location), options);
  const transport = await streamOptions(environment, url, options, location);
  return pushTarget(new StreamRemote(url, 'git-receive-pack', transport), transport);
}

export async function listRemoteRefs(
  environment: Environment,
  url: string,
  options: ListRemoteRefsOptions = {},
): Promise<RemoteRef[]> {
  check('url', url, aName);
  checkOptions(options, { ...transferChecks, prefixes: listOf(aString) });
  return environment.engine.runLong(options.signal, async (signal) => {
    const config = await environment.engine.run(globalConfig);
    const source = await connectForFetch(environment, effectiveUrl(config, url), { ...options, signal }, config);
    return (await source.listRefs(options.prefixes).finally(() => source.close?.())).refs;
  });
}
