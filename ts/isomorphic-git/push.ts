import { discover, findAdvertised } from './advertisement.ts';
import { failsWith, unless } from './core/call.ts';
import { defaultRefspec } from './config.ts';
import { GitPushError, MissingParameterError, PushRejectedError, UserCanceledError } from './core/errors.ts';
import { destinationsOf, serverFor, type RemoteArgs } from './fetch.ts';
import { checkRefName, HEADS, idOf, NO_ID, shortName, TAGS } from './core/names.ts';
import { progressTo } from './core/progress.ts';
import { expand } from './refs.ts';
import { inRepository, type Session } from './core/session.ts';
import type { Place, PrePushCallback, PushResult } from './core/types.ts';

interface PushArgs extends Place, RemoteArgs {
  force?: boolean;
  delete?: boolean;
  onPrePush?: PrePushCallback;
}

async function pushRef(session: Session, args: PushArgs): Promise<PushResult> {
  const { repo, config } = session;
  const ref = args.ref && args.ref !== 'HEAD' ? args.ref : ((await repo.refs.read('HEAD'))?.target ?? args.ref);
  if (!ref) throw new MissingParameterError('ref');
  const setting = (name: string): Promise<string | null> => config.get(`branch.${shortName(ref)}.${name}`);
  const remote =
    args.remote ||
    (await setting('pushRemote')) ||
    (await config.get('remote.pushDefault')) ||
    (await setting('remote')) ||
    'origin';
  const ownUrl = (await config.get(`remote.${remote}.pushurl`)) ?? (await config.get(`remote.${remote}.url`));
  const url = args.url || ownUrl;
  const server = await serverFor(session, url, args);
  const local = args.delete
    ? { ref: '(delete)', oid: NO_ID }
    : { ref: await expand(repo, ref), oid: await idOf(repo, ref) };

  const found = await discover(server, 'git-receive-pack');
  const named =
    args.remoteRef ||
    (ref.startsWith(TAGS) || local.ref.startsWith(TAGS) ? null : await setting('merge')) ||
    (args.delete ? ref : local.ref);
  const destination = findAdvertised(found, named)?.ref ?? (named.startsWith('refs/') ? named : HEADS + named);
  checkRefName(destination);
  const remoteRef = { ref: destination, oid: found.refs.get(destination)?.oid ?? NO_ID };
  if (args.onPrePush && !(await args.onPrePush({ remote, url: url!, localRef: local, remoteRef })))
    throw new UserCanceledError();

  const resultWith = (error: string): PushResult =>
    // As in isomorphic-git, `ok` is about the pack alone, and there is no `error` beside it.
    ({ ok: true, refs: { [destination]: { ok: !error, error } }, headers: server.answerHeaders }) as PushResult;
  try {
    const refspecs = `${args.force ? '+' : ''}${args.delete ? '' : local.oid}:${destination}`;
    const options = { remote: server.url, refspecs, tags: 'none', onProgress: progressTo(args) } as const;
    if (local.oid !== remoteRef.oid) await repo.push({ ...server.transport(), ...options });
  } catch (error) {
    if (!failsWith(error, 'push-rejected')) throw error;
    if (!server.wasPushedTo)
      throw new PushRejectedError(destination.startsWith(TAGS) ? 'tag-exists' : 'not-fast-forward');
    const reason = error.updates?.[0]?.reason ?? error.message;
    throw new GitPushError(`\n  - ${destination}: ${reason}`, resultWith(reason));
  }

  const mapping = [defaultRefspec(remote), ...(await config.getAll(`remote.${remote}.fetch`))];
  const isThatRemote = args.remote || !ownUrl || url === ownUrl;
  for (const name of isThatRemote ? new Set(destinationsOf(mapping, destination)) : []) {
    const edit = { name, value: args.delete ? null : local.oid, message: 'update by push' };
    // The server has the push, whatever keeps it from being noted here.
    if (name.startsWith('refs/remotes/')) await unless(repo.refs.transaction([edit]), 'locked', 'already-exists', 'io');
  }
  return resultWith('');
}

export function push(args: PushArgs): Promise<PushResult> {
  return inRepository('push', args, ['http'], (session) => pushRef(session, args));
}
