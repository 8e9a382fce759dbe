import { aBoolean, aName, check, checkOptions } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { trimUrl } from '../../transport/url.ts';
import type { Oid } from '../../types.ts';
import { isRefName } from '../../ref-name.ts';
import { compareNames } from '../../text.ts';
import { renameSection, writeConfig, writeEachKey } from '../store/config.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { moveRefs } from '../store/reflog.ts';
import { listRefs, readRefs, REMOTES, updateRefs, type StoredRef } from '../store/refs.ts';
import { mapThrough, reverseRefspec } from '../formats/refspec.ts';
import { fetchRefspecs } from '../store/upstream.ts';

/** A remote, as it is configured. */
export interface Remote {
  name: string;
  /** The first, if it has several. Empty if it has none, such as a remote that is only pushed to. */
  url: string;
  /** Where pushes go, if not to `url`. The first, if it has several. */
  pushUrl?: string;
  /** The refspecs that a fetch uses. */
  fetch: string[];
}

/** `repo.remotes`. */
export interface Remotes {
  list(): Promise<Remote[]>;
  /** As `git remote add`. */
  create(name: string, url: string): Promise<void>;
  /** Also removes its remote-tracking branches, and the upstreams that name it. */
  delete(name: string): Promise<void>;
  /** Its remote-tracking branches and the upstreams that name it follow. */
  rename(from: string, to: string): Promise<void>;
  /** With `push`, sets only where pushes go. */
  setUrl(name: string, url: string, options?: { push?: boolean }): Promise<void>;
}

/** The entries under `[remote "<name>"]`. */
function settingsOf(config: ConfigSnapshot, name: string): ConfigSnapshot['entries'] {
  const start = `remote.${name}.`;
  return config.entries.filter(({ key }) => key.startsWith(start) && !key.includes('.', start.length));
}

/** Fails unless the name is valid and free. The user's own files may have settings for any remote of that name. */
function checkNewName(config: ConfigSnapshot, name: string): void {
  if (!isRefName(`${REMOTES}${name}/x`))
    throw new GitError('invalid-argument', `'${name}' is not a valid name for a remote`);
  if (settingsOf(config, name).some(({ local }) => local))
    throw new GitError('already-exists', `the remote '${name}' exists already`);
}

async function configWith(turn: RepositoryTurn, name: string): Promise<ConfigSnapshot> {
  const config = await turn.config();
  const settings = settingsOf(config, name);
  if (settings.some(({ local }) => local)) return config;
  const where = settings.length ? ' in this repository, only in the global configuration' : '';
  throw new GitError('not-found', `there is no remote '${name}'${where}`);
}

/** The same for changing the section as a whole. */
async function configWithSection(turn: RepositoryTurn, name: string): Promise<ConfigSnapshot> {
  const config = await configWith(turn, name);
  if (settingsOf(config, name).some(({ editable }) => editable)) return config;
  throw new GitError('invalid-state', `the remote '${name}' comes from an included file or config.worktree; edit that`);
}

/** The keys whose value is this remote's name. */
function keysNaming(config: ConfigSnapshot, name: string): string[] {
  const naming = /^(branch\..+\.(push)?remote|remote\.pushdefault)$/;
  return config.entries
    .filter(({ key, value, local }) => local && value === name && naming.test(key) && config.get(key) === name)
    .map(({ key }) => key);
}

function listRemotes(config: ConfigSnapshot): Remote[] {
  // Git takes such a name for a path.
  const names = config.subsections('remote').filter((name) => !name.startsWith('/'));
  return names.sort(compareNames).map((name) => {
    const [url = ''] = config.list(`remote.${name}.url`);
    const [pushUrl] = config.list(`remote.${name}.pushurl`);
    return { name, url, ...(pushUrl && { pushUrl }), fetch: config.getAll(`remote.${name}.fetch`) };
  });
}

export async function createRemote(
  turn: RepositoryTurn,
  name: string,
  url: string,
  refspecs?: string[],
): Promise<void> {
  checkNewName(await turn.config(), name);
  await writeConfig(turn, `remote.${name}.url`, [url]);
  await writeConfig(turn, `remote.${name}.fetch`, refspecs ?? [`+refs/heads/*:${REMOTES}${name}/*`]);
}

async function deleteRemote(turn: RepositoryTurn, name: string): Promise<void> {
  const config = await configWithSection(turn, name);
  const mirrors = (remote: string, ref: string): boolean =>
    mapThrough(fetchRefspecs(config, remote).map(reverseRefspec), ref).length > 0;
  const others = config.subsections('remote').filter((remote) => remote !== name);
  const refs = (await listRefs(turn, REMOTES)).filter(
    (ref) =>
      (mirrors(name, ref.name) || ref.name === `${REMOTES}${name}/HEAD`) &&
      !others.some((other) => mirrors(other, ref.name)),
  );
  const keys = keysNaming(config, name).flatMap((key) =>
    key.endsWith('.remote') ? [key, key.replace(/remote$/, 'merge')] : key,
  );
  await writeEachKey(turn, keys, null);
  await updateRefs(
    turn,
    refs.map((ref) => ({ name: ref.name, value: null })),
  );
  await renameSection(turn, `remote.${name}`, null);
}

async function renameRemote(turn: RepositoryTurn, from: string, to: string): Promise<void> {
  const config = await configWithSection(turn, from);
  checkNewName(config, to);
  const moved = (text: string): string => text.replace(`${REMOTES}${from}/`, () => `${REMOTES}${to}/`);
  // Those of a remote named `<from>/more` are not this one's.
  const nested = config.subsections('remote').filter((other) => other.startsWith(`${from}/`));
  const old = config.getAll(`remote.${from}.fetch`);
  const refspecs = old.map((spec) => spec.replace(`:${REMOTES}${from}/`, moved));
  // If it fetches to another place, those under its name are not its own either.
  const ownsRefs = refspecs.some((spec, at) => spec !== old[at]);
  const refs = (await listRefs(turn, `${REMOTES}${from}/`)).filter(
    ({ name }) => ownsRefs && !nested.some((other) => name.startsWith(`${REMOTES}${other}/`)),
  );
  const arrived = await readRefs(
    turn,
    refs.map(({ name }) => moved(name)),
  );
  const expected = ({ name, id }: StoredRef): Oid | null => (arrived.get(moved(name))?.id === id ? id : null);
  const moves = refs.map((ref) => ({
    from: ref,
    to: { name: moved(ref.name), value: ref.target ? { target: moved(ref.target) } : ref.id, expected: expected(ref) },
    message: `remote: renamed ${ref.name} to ${moved(ref.name)}`,
  }));
  // This changes nothing, but no ref moves if the file is locked.
  if (moves.length) await writeConfig(turn, `remote.${from}.fetch`, old);
  await moveRefs(turn, moves);
  await writeEachKey(turn, keysNaming(config, from), to);
  if (config.get('extensions.partialClone') === from) await writeConfig(turn, 'extensions.partialClone', [to]);
  await writeConfig(turn, `remote.${from}.fetch`, refspecs);
  // Last, so that a second call finishes one that was killed.
  await renameSection(turn, `remote.${from}`, `remote.${to}`);
}

export function createRemotes(core: RepositoryCore): Remotes {
  async function change(strings: Record<string, string>, work: (turn: RepositoryTurn) => Promise<void>): Promise<void> {
    for (const [name, value] of Object.entries(strings)) check(name, value, aName);
    return core.run(work);
  }

  return {
    list: () => core.run(async (turn) => listRemotes(await turn.config())),
    create: (name, url) => change({ name, url }, (turn) => createRemote(turn, name, trimUrl(url))),
    delete: (name) => change({ name }, (turn) => deleteRemote(turn, name)),
    rename: (from, to) => change({ from, to }, (turn) => renameRemote(turn, from, to)),
    async setUrl(name, url, options = {}) {
      checkOptions(options, { push: aBoolean });
      return change({ name, url }, async (turn) => {
        const key = `remote.${name}.${options.push ? 'pushurl' : 'url'}`;
        const values = (await configWith(turn, name)).editableValues(key);
        values[values.lastIndexOf('') + 1] = trimUrl(url);
        await writeConfig(turn, key, values);
      });
    },
  };
}
