// Whether a repository's own files may name programs to run. Somebody else could have put it where the user works.

import { existsSync, lstatSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import process from 'node:process';
import { isWithin, resolvePath } from '../fs/paths.ts';
import type { ConfigEntry, Repository } from '../index.ts';
import { expandHome, Refusal, setting, type Environment, type Session } from './host.ts';

const real = (path: string): string => resolvePath(existsSync(path) ? realpathSync(path) : path, {});

function isOwned(env: Environment, path: string): boolean {
  const user = process.geteuid?.();
  // Node knows of no owners in Windows.
  if (user === undefined) return isWithin(real(path), real(homedir()));
  const owner = lstatSync(path, { throwIfNoEntry: false })?.uid ?? user;
  return owner === user || (user === 0 && String(owner) === env['SUDO_UID']);
}

function isListed(env: Environment, config: readonly ConfigEntry[], dir: string): boolean {
  const values = config.filter(({ key }) => key === 'safe.directory').map(({ value }) => expandHome(env, value));
  // An empty value clears the list.
  return values.slice(values.lastIndexOf('') + 1).some((value) => {
    if (!/^([a-z]:)?[\\/]/i.test(value)) return value === '*';
    return value.endsWith('/*') ? isWithin(real(dir), real(value.slice(0, -1))) : real(value) === real(dir);
  });
}

function leadsTo(dotGit: string, gitDir: string): boolean {
  const isFile = statSync(dotGit, { throwIfNoEntry: false })?.isFile();
  const target = isFile ? resolve(dotGit, '..', readFileSync(dotGit, 'utf8').replace(/^gitdir: |\s+$/g, '')) : dotGit;
  return real(target) === real(gitDir);
}

/** What the user has set, as opposed to the repository. */
export function usersOwn(config: readonly ConfigEntry[]): ConfigEntry[] {
  return config.filter(({ scope }) => scope === 'global' || scope === 'command');
}

/** Why git would not work in this repository, if it would not. */
export function distrust({ env, current }: Session, { dir, gitDir, commonDir }: Repository): string | undefined {
  const config = usersOwn(current.config);
  const isImplicitlyBare = isWithin(current.cwd, real(gitDir)) && !/\/\.git(\/|$)/.test(gitDir) && !env['GIT_DIR'];
  if (isImplicitlyBare && setting(config, 'safe.bareRepository') === 'explicit')
    return `safe.bareRepository does not allow the bare repository '${gitDir}'`;
  const paths = [gitDir, commonDir, ...(dir ? [dir, `${dir}/.git`] : [])];
  // A repository says where its work tree is, and could name one that is listed.
  const root = dir && leadsTo(`${dir}/.git`, gitDir) ? dir : gitDir;
  if (paths.every((path) => isOwned(env, path)) || isListed(env, config, root)) return undefined;
  return `detected dubious ownership in repository at '${root}'; to trust it, run: git config --global --add safe.directory '${root}'`;
}

/** `what` is the program that would be run: "the pre-commit hook". */
export function requireTrust(session: Session, repo: Repository, what: string): void {
  const reason = distrust(session, repo);
  if (reason) throw new Refusal(128, `fatal: ${what} is not run: ${reason}`);
}
