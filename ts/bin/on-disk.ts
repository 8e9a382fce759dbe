// One command line on the disk, with the user's configuration and programs.

import fs from 'node:fs';
import { devNull } from 'node:os';
import { resolve } from 'node:path';
import { runGit, type CommandStart } from '../cli.ts';
import { parseBoolean } from '../config-values.ts';
import { createGit, type GitOptions } from '../index.ts';
import { createSshConnect } from '../ssh.ts';
import { Logins } from './credentials.ts';
import { driversFor } from './drivers.ts';
import { edit } from './editor.ts';
import { hooksFor, runHook, warnOfOtherHooks } from './hooks.ts';
import { Refusal, type Host, type Session } from './host.ts';
import { shell } from './shell.ts';
import { sign } from './signing.ts';
import { distrust, usersOwn } from './trust.ts';
import { configuredFetch, isHttpSetting } from './url-settings.ts';

/** The configuration calls for more than the `Git` was made with. It is thrown before the command has done anything. */
class StartOver extends Error {
  readonly options: GitOptions;

  constructor(options: GitOptions) {
    super();
    this.options = options;
  }
}

/** The last is the one that `git config --global` writes. */
function configFilesOf({ env, cwd }: Host, home: string | undefined): string[] {
  const system = parseBoolean(env['GIT_CONFIG_NOSYSTEM'] ?? '') ? '' : (env['GIT_CONFIG_SYSTEM'] ?? '/etc/gitconfig');
  const folder = env['XDG_CONFIG_HOME'] || (home && `${home}/.config`);
  const [xdg, usual] = [folder && `${folder}/git/config`, home && `${home}/.gitconfig`];
  const isOnlyXdg = xdg && fs.existsSync(xdg) && !(usual && fs.existsSync(usual));
  const own = env['GIT_CONFIG_GLOBAL'] === undefined ? [xdg, isOnlyXdg ? '' : usual] : [env['GIT_CONFIG_GLOBAL']];
  // Without a file of the user's, the system's must not be the one that is written.
  return [system, ...own, own.some(Boolean) ? '' : devNull].flatMap((path) => (path ? [resolve(cwd, path)] : []));
}

async function attempt(args: readonly string[], session: Session, more?: GitOptions): Promise<number> {
  const { cwd, env, columns, stdin, stdout, stderr, terminal, signal } = session;
  const home = env['HOME'] || env['USERPROFILE'];
  const logins = new Logins(session);
  let isSettled = Boolean(more);
  const warned = new Set<string>();

  async function onStart(start: CommandStart): Promise<void> {
    const { repo, config, command } = start;
    session.current = start;
    const isTrusted = !repo || !distrust(session, repo);
    if (!isTrusted) session.current = { ...start, config: usersOwn(config) };
    const hasOwnSsh = config.some(({ key, scope }) => key === 'core.sshcommand' && scope === 'local');
    const options: GitOptions = {
      ...driversFor(session, config),
      ...(config.some(isHttpSetting) && { fetch: configuredFetch(session) }),
      // The library knows of no owners. `config` would show this setting.
      ...(repo &&
        isTrusted &&
        hasOwnSsh &&
        command !== 'config' && { config: { 'safe.directory': repo.dir ?? repo.gitDir } }),
    };
    if (!isSettled && Object.keys(options).length) throw new StartOver(options);
    await warnOfOtherHooks(session, warned);
    isSettled = true;
  }

  const git = await createGit({
    fs,
    home: home && resolve(cwd, home),
    configFiles: configFilesOf(session, home),
    hooks: hooksFor(session),
    onAuth: ({ url, attempt: count }) => logins.answer(url, count),
    connect: createSshConnect({ onMessage: (line) => void stderr(`${line}\n`).catch(() => undefined) }),
    ...more,
  });
  try {
    const status = await runGit(git, args, {
      ...{ cwd, stdin, stdout, stderr, terminal, signal, onStart, runsHooks: true },
      env: { COLUMNS: columns ? String(columns) : undefined, ...env },
      edit: (request) => edit(session, request),
      sign: (request) => sign(session, request),
      hook: async (request) =>
        (await runHook(session, request.repo, request.name, () => request.args, request.input)) ?? 0,
      shell: (request) => shell(session, request),
    });
    // With 1, the server has let the user in and then refused a ref.
    if (status <= 1) await logins.store();
    return status;
  } finally {
    await git.close();
  }
}

/** Resolves to the exit code. */
export async function runOnDisk(args: readonly string[], host: Host): Promise<number> {
  const session: Session = { ...host, current: { command: '', args, cwd: host.cwd, repo: null, config: [] } };
  try {
    return await attempt(args, session).catch((error: unknown) =>
      error instanceof StartOver ? attempt(args, session, error.options) : Promise.reject(error),
    );
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    await host.stderr(`${error.message}\n`);
    return error.status;
  }
}
