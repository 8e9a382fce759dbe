// Which submodules a repository has, where they are kept, and which URLs they may be taken from.

import { GitError } from '../../errors.ts';
import { realPath } from '../../fs/links.ts';
import { makeDirectories, removeAll } from '../../fs/operations.ts';
import { displayPath, isWithin, relativePath } from '../../fs/paths.ts';
import { encodeText } from '../../text.ts';
import { redactUrl } from '../../transport/url.ts';
import type { Oid } from '../../types.ts';
import { CHECKOUT_NOTE, CLONE_NOTE } from '../store/clone-claim.ts';
import { parseConfigFile, writeConfig } from '../store/config.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import { effectiveUrl } from '../remote/connect.ts';
import { workTreeOf, type Location, type RepositoryTurn } from '../core/core.ts';
import { findUnsafeSetting, GITMODULES, isRelativeUrl } from '../formats/gitmodules.ts';
import { readIndex } from '../worktree/index-api.ts';
import { readStatus } from '../worktree/status.ts';
import { readObject } from '../store/objects.ts';
import { isVacant, locateIfPresent, openAfresh } from '../store/open.ts';
import { toPathspec } from '../core/pathspec.ts';
import { readHead } from '../store/refs.ts';
import { defaultRemote } from '../store/upstream.ts';

/** A gitlink in the index that .gitmodules names. */
export interface Module {
  name: string;
  path: string;
  /** Null in a conflict. */
  id: Oid | null;
  active: boolean;
  /** As .gitmodules has it. */
  declared(variable: string): string | undefined;
  /** The same, unless the repository's configuration overrides it. */
  setting(variable: string): string | undefined;
}

const ESCAPES: RegExp = /^[/\\]|(^|[/\\])(\.\.|\.git)([/\\]|$)/i;

export function unsafe(path: string, why: string): GitError {
  return new GitError('unsafe-path', `refusing the submodule '${path}': ${why}`, { paths: [path] });
}

/** From the work tree, or else from the index. */
async function readGitmodules(turn: RepositoryTurn): Promise<ConfigSnapshot> {
  const file = `${workTreeOf(turn)}/${GITMODULES}`;
  const stat = await turn.fs.stat(file);
  if (stat && stat.type !== 'file') throw unsafe(GITMODULES, 'it is not a plain file');
  const [staged] = stat ? [] : await readIndex(turn, toPathspec(GITMODULES));
  const data = stat ? await turn.fs.readFile(file) : staged && (await readObject(turn, staged.id)).data;
  const gitmodules = await parseConfigFile(turn, data ?? new Uint8Array());
  const key =
    findUnsafeSetting(gitmodules) ??
    gitmodules.entries.find((entry) => /^submodule\..*\.path$/s.test(entry.key) && ESCAPES.test(entry.value ?? ''))
      ?.key;
  if (key) throw new GitError('unsafe-path', `${GITMODULES} has an unsafe ${key}`, { paths: [GITMODULES] });
  return gitmodules;
}

/** The path of .gitmodules, if editing and staging it would stage nothing else. */
export async function editableGitmodules(turn: RepositoryTurn): Promise<string> {
  const file = `${turn.dir}/${GITMODULES}`;
  const [entry] = await readStatus(turn, { paths: GITMODULES, untracked: false, renames: false });
  if (!entry?.worktree && (await turn.fs.stat(file))) return file;
  throw new GitError('local-changes', `stage or restore ${GITMODULES} first`, { paths: [GITMODULES] });
}

/** It takes a turn of its own, since a filter would make the turn's work start over. */
export function stageGitmodules(turn: RepositoryTurn): Promise<unknown> {
  return turn.native.stage_add(toPathspec(GITMODULES), true, false, true);
}

/** Sorted by path. Each of `paths` must have one in or under it. */
export async function readModules(turn: RepositoryTurn, paths?: readonly string[]): Promise<Module[]> {
  const gitmodules = await readGitmodules(turn);
  const config = await turn.config();
  const names = new Map(
    gitmodules.subsections('submodule').map((name) => [gitmodules.get(`submodule.${name}.path`), name]),
  );
  const patterns = config.getAll('submodule.active');
  const matching = new Set((await readIndex(turn, toPathspec(patterns, { glob: true }), true)).map(({ path }) => path));
  const modules = new Map<string, Module>();
  for (const { path, id, stage } of await readIndex(turn, toPathspec(paths), true)) {
    const name = names.get(path);
    if (name === undefined) continue;
    const declared = (variable: string): string | undefined => gitmodules.get(`submodule.${name}.${variable}`);
    const own = (variable: string): string | undefined => config.get(`submodule.${name}.${variable}`);
    const active =
      config.boolean(`submodule.${name}.active`) ?? (patterns.length ? matching.has(path) : own('url') !== undefined);
    const setting = (variable: string): string | undefined => own(variable) ?? declared(variable);
    modules.set(path, { name, path, id: stage ? null : id, active, declared, setting });
  }
  const found = [...modules.keys()];
  const unmatched = paths?.find((given) => given !== '.' && !found.some((path) => `${path}/`.startsWith(`${given}/`)));
  if (unmatched) throw new GitError('not-found', `there is no submodule at '${unmatched}'`, { paths: [unmatched] });
  return [...modules.values()];
}

/** Its directory, which must not be reached through a symlink. */
export async function moduleDir(turn: RepositoryTurn, path: string): Promise<string> {
  await turn.native.plumbing_check_paths([path]);
  let dir = workTreeOf(turn).replace(/\/$/, '');
  for (const name of path.split('/'))
    if ((await turn.fs.stat((dir += `/${name}`)))?.type === 'symlink') throw unsafe(path, `'${name}' is a symlink`);
  if (
    [turn.gitDir, turn.commonDir].some((own) => isWithin(dir, own) || isWithin(own, dir)) &&
    !isWithin(workTreeOf(turn), turn.commonDir)
  )
    throw unsafe(path, 'it would be in or around the git directory');
  return dir;
}

/** The repository in its directory, if it is checked out. */
export async function locateModule(turn: RepositoryTurn, path: string): Promise<Location | undefined> {
  const dir = await moduleDir(turn, path);
  // Without this test, tracked files that look like a bare repository would be opened as one.
  const location = (await turn.fs.stat(`${dir}/.git`)) ? await locateIfPresent(turn.outer, dir) : undefined;
  if (location && location.dir !== dir) throw unsafe(path, 'its core.worktree names another directory');
  return location;
}

/** Where its repository is kept, and whether one is there. Inside another's, its files could pass for that one's hooks. */
export async function moduleGitDir(
  { fs, gitDir: root }: RepositoryTurn,
  { name, path }: Pick<Module, 'name' | 'path'>,
): Promise<{ gitDir: string; exists: boolean }> {
  let gitDir = `${root}/modules`;
  let exists = false;
  for (const part of name.split(/[/\\]/)) {
    if (/^[. ]*$/.test(part)) throw unsafe(path, `its name '${name}' is not a plain relative path`);
    if (exists) throw unsafe(path, "its git directory would be inside another submodule's");
    exists = ((await fs.stat(`${(gitDir += `/${part}`)}/HEAD`))?.type ?? 'directory') !== 'directory';
  }
  if (await fs.stat(`${gitDir}/${CLONE_NOTE}`)) return { gitDir, exists: false };
  if (!exists && (await fs.stat(gitDir)) && (await fs.readdir(gitDir)).length)
    throw unsafe(path, "its git directory would be around another submodule's");
  return { gitDir, exists };
}

export async function requireVacant({ fs }: RepositoryTurn, dir: string, path: string): Promise<void> {
  const stat = await fs.stat(dir);
  if (stat && (stat.type !== 'directory' || !(await isVacant(fs, dir))))
    throw new GitError('already-exists', `'${path}' is neither a repository nor an empty directory`, { paths: [path] });
}

/** Makes an empty directory the work tree of a git directory, with nothing checked out yet. See `markFilled`. */
export async function connectWorkTree(turn: RepositoryTurn, path: string, gitDir: string): Promise<Location> {
  const dir = await moduleDir(turn, path);
  await requireVacant(turn, dir, path);
  await makeDirectories(turn.fs, dir);
  // An index from an earlier checkout would make every file look deleted.
  await removeAll(turn.fs, `${gitDir}/index`);
  await turn.fs.writeFile(`${gitDir}/${CHECKOUT_NOTE}`, new Uint8Array());
  await turn.native.config_write(
    `${gitDir}/config`,
    'core.worktree',
    [relativePath(await realPath(turn.fs, gitDir), dir)],
    true,
  );
  await turn.fs.writeFile(`${dir}/.git`, encodeText(`gitdir: ${relativePath(dir, gitDir)}\n`));
  return openAfresh(turn.outer, dir, false);
}

export function markFilled({ fs, gitDir }: RepositoryTurn): Promise<void> {
  return removeAll(fs, `${gitDir}/${CHECKOUT_NOTE}`);
}

export async function defaultRemoteOf(turn: RepositoryTurn): Promise<{ remote: string; url: string | undefined }> {
  const config = await turn.config();
  const remote = defaultRemote(config, (await readHead(turn)).branch);
  return { remote, url: config.list(`remote.${remote}.url`)[0] };
}

function isLocal(url: string): boolean {
  return /^file:/i.test(url) || !/^(?![a-z]:)[^/\\]+:/i.test(url);
}

/** A URL that starts with `./` or `../` is relative to the superproject's remote, or without one to its directory. */
export async function resolveModuleUrl(turn: RepositoryTurn, path: string, url: string): Promise<string> {
  if (!isRelativeUrl(url)) return url;
  const dir = displayPath(workTreeOf(turn));
  const { url: remote = dir } = await defaultRemoteOf(turn);
  const base = isRelativeUrl(remote) ? `${dir}/${remote}` : remote;
  const [, host = '', start = ''] = /^([^/]+:\/\/[^/]*\/?|[^/]+:\/?|\/)?(.*)$/s.exec(base)!;
  const names: string[] = [];
  for (const name of `${start}/${url}`.split(/[/\\]/)) {
    if (name === '..' && names.pop() === undefined) throw unsafe(path, `'${url}' climbs out of ${redactUrl(base)}`);
    if (!/^\.{0,2}$/.test(name)) names.push(name);
  }
  const whole = host.replace(/(:\/\/[^/]+)$/, '$1/') + names.join('/');
  // It stays relative if the remote is, so that they can move together. Without `../` it might be read as a host's name.
  const near = base === remote ? whole : relativePath(dir, whole);
  return isRelativeUrl(near) ? near : whole;
}

/** A repository from the network must not get to read the repositories on this file system. */
export async function checkModuleUrl(turn: RepositoryTurn, path: string, url: string): Promise<void> {
  const config = await turn.config();
  const reachesLocal = (each: string): boolean => isLocal(effectiveUrl(config, each));
  const policy = config.get('protocol.file.allow') ?? config.get('protocol.allow');
  if (policy === 'always' || !isLocal(url) || !reachesLocal(url)) return;
  const remotes = config.subsections('remote').flatMap((remote) => config.getAll(`remote.${remote}.url`));
  if (policy || !remotes.every(reachesLocal))
    throw unsafe(path, `'${url}' is a local path; set protocol.file.allow to 'always' if you trust it`);
}

/** The URL that .gitmodules gives, in full. */
export async function declaredUrl(turn: RepositoryTurn, { path, declared }: Module): Promise<string> {
  const url = declared('url');
  if (!url) throw new GitError('not-found', `${GITMODULES} has no URL for '${path}'`, { paths: [path] });
  const resolved = await resolveModuleUrl(turn, path, url);
  await checkModuleUrl(turn, path, resolved);
  return resolved;
}

/** As `git submodule init`. */
export async function initModule(turn: RepositoryTurn, module: Module): Promise<void> {
  const config = await turn.config();
  const key = `submodule.${module.name}`;
  const url = config.get(`${key}.url`) === undefined ? await declaredUrl(turn, module) : undefined;
  const update = config.get(`${key}.update`) === undefined ? module.declared('update') : undefined;
  if (!module.active) await writeConfig(turn, `${key}.active`, ['true']);
  if (url) await writeConfig(turn, `${key}.url`, [url]);
  if (update) await writeConfig(turn, `${key}.update`, [update]);
}
