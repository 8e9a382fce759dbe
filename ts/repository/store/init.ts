// Making a repository. Each step can be repeated, and HEAD comes last, so one that was interrupted is simply made again.

import { aBoolean, aName, check, checkOptions, oneOf } from '../../arguments.ts';
import type { Turn } from '../../engine/engine.ts';
import { GitError } from '../../errors.ts';
import { codeOf } from '../../fs/errors.ts';
import type { FileSystem } from '../../fs/file-system.ts';
import { realPath } from '../../fs/links.ts';
import { makeDirectories, removeAll } from '../../fs/operations.ts';
import { childOf, displayPath, relativePath } from '../../fs/paths.ts';
import { encodeText } from '../../text.ts';
import type { ObjectFormat } from '../../types.ts';
import { RepositoryCore, type Environment, type Location } from '../core/core.ts';
import { CLONE_NOTE, type CloneClaim } from './clone-claim.ts';
import { gitDirChecks, requireNoOtherGitDir, separateGitDir, writeGitFile, type GitDirOptions } from './git-dir.ts';
import { globalConfig, locateIfPresent, openAfresh, requireComplete } from './open.ts';
import { branchRef } from './refs.ts';

/** Options of {@link Git.init}. */
export interface InitOptions extends GitDirOptions {
  /** Without a work tree. */
  bare?: boolean;
  /** `init.defaultBranch` by default, or else `main`. */
  initialBranch?: string;
  /** `init.defaultObjectFormat` by default, or else `sha1`. */
  objectFormat?: ObjectFormat;
}

type Settings = Record<string, string | number | boolean | undefined>;

const DIRECTORIES: readonly string[] = ['hooks', 'info', 'objects/info', 'objects/pack', 'refs/heads', 'refs/tags'];
const FILES: Readonly<Record<string, string>> = {
  description: 'Unnamed repository\n',
  'info/exclude': '# Patterns as in .gitignore, for this repository alone.\n',
};

/** False if the file system says no, as FAT does to a symlink. Its other failures are failures. */
async function isAllowed(step: () => unknown): Promise<boolean> {
  try {
    await step();
    return true;
  } catch (error) {
    if (/^E(PERM|ACCES|INVAL|NOSYS|NOTSUP|OPNOTSUPP)$/.test(codeOf(error) ?? '')) return false;
    throw error;
  }
}

/** The settings that say what this file system cannot do, found by trying. */
async function probe(fs: FileSystem, gitDir: string): Promise<Settings> {
  const [file, link] = [`${gitDir}/tmp_probe`, `${gitDir}/tmp_\u00e4`];
  await removeAll(fs, link);
  await fs.writeFile(file, new Uint8Array());
  const mode = (await fs.stat(file))?.mode ?? 0o644;
  const changesMode = fs.chmod && (await isAllowed(() => fs.chmod!(file, mode ^ 0o100)));
  const filemode = Boolean(changesMode) && ((await fs.stat(file))?.mode ?? mode) !== mode;
  const ignoresCase = await fs.stat(`${gitDir}/tmp_PROBE`);
  const links = fs.symlink && fs.readlink && (await isAllowed(() => fs.symlink!('tmp_probe', link)));
  const symlinks = links && (await fs.stat(link))?.type === 'symlink';
  if (!links) await isAllowed(() => fs.writeFile(link, new Uint8Array()));
  const joinsForms = await fs.stat(`${gitDir}/tmp_a\u0308`);
  for (const path of [link, file]) await removeAll(fs, path);
  return {
    filemode,
    symlinks: symlinks ? undefined : false,
    ignorecase: ignoresCase ? true : undefined,
    precomposeunicode: joinsForms ? true : undefined,
  };
}

/** Only for values that need no quoting. */
function formatSection(name: string, settings: Settings): string {
  const lines = Object.entries(settings).flatMap(([key, value]) =>
    value === undefined ? [] : `\t${key} = ${value}\n`,
  );
  return lines.length ? `[${name}]\n${lines.join('')}` : '';
}

/** With `gitDirOnly`, `path` becomes the git directory of a work tree that will be elsewhere. `gitDir` is from `separateGitDir`. */
export async function initRepository(
  { engine }: Environment,
  turn: Turn,
  path: string,
  options: InitOptions & { gitDirOnly?: boolean; claim?: CloneClaim },
): Promise<Location> {
  const { fs, native } = turn;
  const { bare = false, gitDirOnly = false } = options;
  const asGiven = options.gitDir ?? (bare || gitDirOnly ? path : `${path}/.git`);
  const hasGitFile = options.gitDir && options.gitFile !== false;
  if (hasGitFile) await requireNoOtherGitDir(fs, path, asGiven);
  const config = await globalConfig(turn, asGiven);
  // Git reads this one before it knows the directory.
  const objectFormat = options.objectFormat ?? (await globalConfig(turn)).get('init.defaultObjectFormat');
  const head = branchRef(options.initialBranch ?? config.get('init.defaultBranch') ?? 'main');
  const gitDir = await realPath(fs, asGiven);
  if ((await fs.stat(gitDir))?.type === 'file' || (await fs.stat(`${gitDir}/HEAD`))?.size) {
    const paths = [displayPath(gitDir)];
    throw new GitError('already-exists', `'${paths[0]}' exists, and is not a sound git directory`, { paths });
  }

  const sharedRepository = config.get('core.sharedRepository') ?? '';
  const isShared = engine.policies.set(childOf(gitDir, ''), { sharedRepository, fsync: '', fsyncObjectFiles: '' });
  await options.claim?.stake(fs, gitDir);
  for (const name of DIRECTORIES) await makeDirectories(fs, `${gitDir}/${name}`);
  for (const [name, text] of Object.entries(FILES))
    if (!(await fs.stat(`${gitDir}/${name}`))) await fs.writeFile(`${gitDir}/${name}`, encodeText(text));
  const isSha256 = objectFormat === 'sha256';
  const text =
    formatSection('core', {
      repositoryformatversion: Number(isSha256),
      ...(await probe(fs, gitDir)),
      bare,
      logallrefupdates: bare ? undefined : true,
      // As in git, so that the other users need not have the setting too, and cannot undo each other's pushes.
      sharedrepository: isShared ? sharedRepository : undefined,
    }) +
    formatSection('receive', { denyNonFastforwards: isShared || undefined }) +
    formatSection('extensions', { objectformat: isSha256 ? objectFormat : undefined });
  if (!(await fs.stat(`${gitDir}/config`))) await native.refs_replace_file(`${gitDir}/config`, encodeText(text));
  await makeDirectories(fs, path);
  if (hasGitFile) await writeGitFile(fs, path, gitDir);
  // Without this, git would take any directory that it is started in for the work tree.
  else if (options.gitDir)
    await native.config_write(
      `${gitDir}/config`,
      'core.worktree',
      [relativePath(gitDir, await realPath(fs, path))],
      true,
    );
  await native.refs_replace_file(`${gitDir}/HEAD`, encodeText(`ref: ${head}\n`));
  return openAfresh(turn, path, false, hasGitFile ? undefined : options.gitDir);
}

export async function init(environment: Environment, dir: string, options: InitOptions = {}): Promise<RepositoryCore> {
  check('dir', dir, aName);
  checkOptions(options, {
    ...gitDirChecks,
    bare: aBoolean,
    initialBranch: aName,
    objectFormat: oneOf('sha1', 'sha256'),
  });
  const path = environment.resolve(dir);
  const location = await environment.engine.run(async (turn) => {
    const { fs } = turn;
    const gitDir = await separateGitDir(environment, turn, path, options);
    const found = await locateIfPresent(turn, gitDir ?? path);
    const home = found?.commonDir ?? gitDir ?? (options.bare ? path : childOf(path, '.git'));
    if (await fs.stat(`${home}/${CLONE_NOTE}`))
      throw new GitError('already-exists', `'${dir}' holds a clone that is still running or was cut off`);
    if (!found) return initRepository(environment, turn, path, { ...options, gitDir });
    const isBare = gitDir ? found.bare : found.dir === null;
    const links = gitDir && options.gitFile !== false;
    const { bare = isBare && !links, objectFormat = found.objectFormat } = options;
    if (bare !== isBare || objectFormat !== found.objectFormat) {
      const kind = `${isBare ? 'bare' : 'non-bare'} ${found.objectFormat}`;
      throw new GitError('already-exists', `'${options.gitDir ?? dir}' is already a ${kind} repository`);
    }
    await requireComplete(turn, found);
    if (!gitDir) return found;
    await makeDirectories(fs, path);
    if (links && (await locateIfPresent(turn, path))?.gitDir !== found.gitDir)
      await writeGitFile(fs, path, found.gitDir);
    return openAfresh(turn, path, false, links ? undefined : found.gitDir);
  });
  return new RepositoryCore(environment, location);
}
