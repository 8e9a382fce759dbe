// Finding a repository's LFS server, and moving contents between it and `lfs/objects`.

import type { Handle } from '../../engine/engine.ts';
import { GitError, hasCode } from '../../errors.ts';
import { tidyPath } from '../../fs/paths.ts';
import { toStreamed, type RequestBody } from '../../transport/exchange.ts';
import {
  BatchError,
  LFS_DEFAULTS,
  LfsServer,
  transferEach,
  type Intake,
  type LfsObject,
  type LfsSettings,
  type LfsStore,
} from '../../transport/lfs.ts';
import { lfsOverSsh } from '../../transport/lfs-ssh.ts';
import { classifyUrl, parseHttpUrl } from '../../transport/url.ts';
import { parseConfigFile } from '../store/config.ts';
import { parseBoolean } from '../../config-values.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import { effectiveUrl, openLocal, rewriteUrl, streamOptions, transportOptions, urlsOf } from './connect.ts';
import type { RepositoryCore, RepositoryTurn, RunOptions } from '../core/core.ts';
import { readObject } from '../store/objects.ts';
import type { PackContents } from '../store/packs.ts';
import { readHead } from '../store/refs.ts';
import { resolveRevision } from '../store/revision.ts';
import { streamFile, streamingSize } from '../store/streamed.ts';
import { defaultRemote } from '../store/upstream.ts';

export async function lfsStoreOf({ native }: RepositoryTurn): Promise<string> {
  return tidyPath((await native.lfs_locate_store()).string());
}

/** A download goes to storage in steps of this size. */
const INTAKE_BYTES: number = 256 * 1024;

function readContents(core: RepositoryCore, { oid, size }: LfsObject): Promise<RequestBody> {
  return core.run(async (turn) => {
    const { fs } = turn;
    const path = `${await lfsStoreOf(turn)}/${oid.slice(0, 2)}/${oid.slice(2, 4)}/${oid}`;
    if ((await fs.stat(path))?.size !== size)
      throw new GitError('not-found', `'${core.location.commonDir}' lacks the LFS object ${oid}`);
    if (size >= (await streamingSize(turn))) return streamFile(core, path, size);
    return (await fs.readFile(path)) as Uint8Array<ArrayBuffer>;
  });
}

/** Keeps what `fill` brings, if that is the object. */
async function storeContents(
  core: RepositoryCore,
  { oid, size }: LfsObject,
  fill: (intake: Intake) => Promise<void>,
): Promise<void> {
  const pending: Uint8Array[] = [];
  let handle: Handle<'lfs_intake'> | undefined;
  let written = 0;
  async function write({ native }: RepositoryTurn): Promise<void> {
    await native.lfs_intake_add((handle ??= await native.lfs_intake_start()), pending.splice(0));
    written = intake.size;
  }
  const intake: Intake = {
    size: 0,
    async add(piece) {
      pending.push(piece);
      if ((intake.size += piece.length) - written >= INTAKE_BYTES) await core.run(write);
    },
    async restart() {
      if (handle) await core.environment.engine.release(handle);
      handle = undefined;
      intake.size = written = pending.length = 0;
    },
  };
  const keep = async (turn: RepositoryTurn): Promise<boolean> => {
    await write(turn);
    return (await turn.native.lfs_intake_keep(handle!, oid)).flag();
  };
  try {
    await fill(intake);
    if (intake.size !== size || !(await core.run(keep)))
      throw new GitError('corrupt', `what came for the LFS object ${oid} does not have its hash and size`);
  } finally {
    await intake.restart();
  }
}

/** A repository on the same file system. */
function localStore(other: RepositoryCore, signal: AbortSignal | undefined): LfsStore {
  async function each(objects: readonly LfsObject[], work: (object: LfsObject) => Promise<void>): Promise<void> {
    const failure = await transferEach(objects, work);
    if (failure) throw failure;
  }
  const from =
    (body: RequestBody) =>
    async (intake: Intake): Promise<void> => {
      for await (const piece of toStreamed(body).pieces()) {
        signal?.throwIfAborted();
        await intake.add(piece);
      }
    };
  return {
    download: (objects, take) => each(objects, async (object) => take(object, from(await readContents(other, object)))),
    upload: (objects, read) =>
      each(objects, async (object) => {
        const isThere = await readContents(other, object).catch(() => false);
        if (!isThere) await storeContents(other, object, from(await read(object)));
      }),
  };
}

/** `.lfsconfig` from the work tree, or else the index or HEAD. */
async function readLfsConfig(turn: RepositoryTurn): Promise<ConfigSnapshot | undefined> {
  const path = `${turn.dir}/.lfsconfig`;
  if (turn.dir && (await turn.fs.stat(path))?.type === 'file')
    return parseConfigFile(turn, await turn.fs.readFile(path));
  for (const rev of [':.lfsconfig', 'HEAD:.lfsconfig']) {
    try {
      return await parseConfigFile(turn, (await readObject(turn, (await resolveRevision(turn, rev)).id)).data);
    } catch (error) {
      if (!hasCode(error, 'not-found') && !hasCode(error, 'unborn-branch')) throw error;
    }
  }
  return undefined;
}

/** Git LFS looks for the server of an SSH or `git://` remote on the same host, over HTTPS. */
function overHttp(url: string): string {
  const [, host, path] =
    /^(?:ssh|git|git\+ssh|ssh\+git):\/\/(?:[^/]*@)?([^/]+?)(?::\d+)?\/(.*)$/i.exec(url) ??
    /^(?:[^/@:]*@)?([^/\\:]{2,}):(?!\/\/|:)\/?(.*)$/.exec(url) ??
    [];
  return host && !/^(https?|file)$/i.test(host) ? `https://${host}/${path}` : url;
}

/** A branch that follows another local one says nothing of where contents are. */
function lfsRemote(config: ConfigSnapshot, branch: string | null): string {
  const followed = branch === null ? undefined : config.get(`branch.${branch}.remote`);
  return followed && followed !== '.' ? followed : (config.get('remote.lfsdefault') ?? defaultRemote(config, null));
}

/** As in git-lfs, a value that makes no sense counts as none. */
function settingsOf(config: ConfigSnapshot, isUpload: boolean): LfsSettings {
  const numbers = Object.entries(LFS_DEFAULTS).map(([name, usual]) => {
    const text = config.get(name === 'concurrentTransfers' ? `lfs.${name}` : `lfs.transfer.${name}`) ?? '';
    return [name, /^\d+$/.test(text) && (Number(text) || name === 'maxRetryDelay') ? Number(text) : (usual as number)];
  });
  const rewrite = (href: string): string =>
    (isUpload && rewriteUrl(config, href, 'pushInsteadOf')) || effectiveUrl(config, href);
  const rewrites = parseBoolean(config.get('lfs.transfer.enableHrefRewrite') ?? '');
  return { ...(Object.fromEntries(numbers) as LfsSettings), rewriteHref: rewrites ? rewrite : undefined };
}

/** `pushUrl` is set for an upload. */
async function connect(core: RepositoryCore, options: RunOptions, pushUrl?: string): Promise<LfsStore> {
  const [config, committed, { branch }] = await core.run(
    async (turn) => [await turn.config(), await readLfsConfig(turn), await readHead(turn)] as const,
    options,
  );
  const { remote = lfsRemote(config, branch) } = options;
  const keys = ['lfs.pushurl', 'lfs.url', `remote.${remote}.lfspushurl`, `remote.${remote}.lfsurl`];
  const key = keys.find((each) => (pushUrl || !each.endsWith('pushurl')) && (config.get(each) ?? committed?.get(each)));

  const lfsSettings = settingsOf(config, pushUrl !== undefined);
  const transport = { ...transportOptions(core.environment, options), lfsSettings };
  const serverOf = async (url: string, usual: string): Promise<LfsStore> =>
    transport.connect && classifyUrl(url) === 'ssh'
      ? lfsOverSsh(url, usual, { ...(await streamOptions(core.environment, url, options, core.location)), lfsSettings })
      : new LfsServer(usual, transport);
  if (key && config.get(key)) {
    const own = effectiveUrl(config, config.get(key)!);
    return serverOf(own, transport.connect ? overHttp(own) : own);
  }

  const gitUrl = pushUrl ?? effectiveUrl(config, urlsOf(config, remote)[0]!);
  const remoteUrl = overHttp(gitUrl);
  const home = parseHttpUrl(remoteUrl);
  if (key) {
    // Whoever wrote the repository chose this server, so it gets the user's secrets only if it is the remote's own.
    const url = parseHttpUrl(committed!.get(key)!);
    if (!url || url.origin !== home?.origin)
      return new LfsServer(committed!.get(key)!, {
        ...transport,
        headers: undefined,
        onAuth: undefined,
        call: undefined,
      });
    if (!url.username) [url.username, url.password] = [home.username, home.password];
    return new LfsServer(url.href, transport);
  }
  if (classifyUrl(remoteUrl) === 'local')
    return localStore(await openLocal(core.environment, remoteUrl, core.location), options.signal);
  return serverOf(gitUrl, remoteUrl.replace(/(\.git)?\/*$/, '.git/info/lfs'));
}

function progressOf({ onProgress }: RunOptions, total: number): (object: LfsObject) => void {
  let [done, bytes] = [0, 0];
  return ({ size }) => onProgress?.({ phase: 'lfs', done: ++done, total, bytes: (bytes += size) });
}

export async function downloadLfs(
  core: RepositoryCore,
  objects: readonly LfsObject[],
  onStored: (object: LfsObject) => void,
  options: RunOptions,
): Promise<void> {
  const { maxObjectBytes } = core.environment.limits;
  const fitting = objects.filter(({ size }) => size <= maxObjectBytes);
  const report = progressOf(options, objects.length);
  await (
    await connect(core, options)
  ).download(fitting, async (object, fill) => {
    await storeContents(core, object, fill);
    onStored(object);
    report(object);
  });
  if (fitting.length < objects.length)
    throw new GitError('limit', `a file is larger than limits.maxObjectBytes (${maxObjectBytes})`);
}

/** Gives the server the contents that a push is about to point to. */
export async function uploadLfs(
  core: RepositoryCore,
  url: string,
  { tips, excluded, shallows }: PackContents,
  ref: string | undefined,
  options: RunOptions,
): Promise<void> {
  const objects = await core.run(async (turn) => {
    // A repository that has never added or checked out a file in LFS has no store, and is spared the search.
    if (!(await turn.fs.stat(await lfsStoreOf(turn)))) return [];
    const reply = await turn.native.lfs_list_reached(tips, excluded, shallows);
    return reply.list(() => ({ oid: reply.string(), size: reply.number(), stored: reply.flag() }));
  }, options);
  const distinct = [...new Map(objects.map((object) => [object.oid, object])).values()].filter(({ size }) => size);
  const config = await core.run((turn) => turn.config(), options);
  const offered = config.boolean('lfs.allowIncompletePush') ? distinct.filter(({ stored }) => stored) : distinct;
  if (!offered.length) return;
  const report = progressOf(options, offered.length);
  const read = (object: LfsObject): Promise<RequestBody> => (report(object), readContents(core, object));
  const store = await connect(core, options, url);
  await store.upload(offered, read, ref).catch((error: unknown) => {
    if (hasCode(error, 'not-found') && !(error instanceof BatchError) && offered.some(({ stored }) => !stored))
      error.message += '. Get the contents with `lfs.pull`, or set lfs.allowIncompletePush to push without them';
    throw error;
  });
}
