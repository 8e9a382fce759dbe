// `repo.sparse`: sparse checkout in cone mode, kept in git's own files.

import { checkOptions, progressChecks, toList } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { makeDirectories } from '../../fs/operations.ts';
import { compareNames } from '../../text.ts';
import type { Paths, ProgressOptions } from '../../types.ts';
import { writeConfig } from '../store/config.ts';
import { workTreeOf, type Location, type RepositoryCore, type RepositoryTurn } from '../core/core.ts';
import { normalizePath } from '../core/pathspec.ts';
import { readStateFile, writeStateFile } from '../store/state-files.ts';

/** What became of a change to a sparse checkout. */
export interface SparseResult {
  /** The files outside it that stay in the work tree, since they are modified or conflicted. */
  kept: string[];
}

/** `repo.sparse`. The work tree has all under the chosen directories, and the files directly in each of their parents. */
export interface Sparse {
  /** The chosen directories, or `null` if the checkout is not sparse. Patterns that are no cone are `unsupported`. */
  list(): Promise<string[] | null>;
  /** Chooses these directories in place of any others. With none, only the files at the root are left. */
  set(directories: Paths, options?: ProgressOptions): Promise<SparseResult>;
  /** Chooses these too. */
  add(directories: Paths, options?: ProgressOptions): Promise<SparseResult>;
  /** Brings all files back. */
  disable(options?: ProgressOptions): Promise<void>;
}

const PATTERNS: string = 'info/sparse-checkout';

export function toDirectories(name: string, given: Paths, location: Location): string[] {
  const directories = toList(name, given).map((path) => normalizePath(path, location));
  if (directories.some((path) => !path || /[\r\n]/.test(path)))
    throw new GitError(
      'invalid-argument',
      `${name} must be directories below the root, without line ends in their names`,
    );
  return directories;
}

function parentsOf(path: string): string[] {
  return Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index));
}

function formatCone(directories: readonly string[]): string {
  const all = new Set(directories);
  const chosen = [...all].filter((path) => !parentsOf(path).some((parent) => all.has(parent)));
  const escaped = (paths: Iterable<string>): string[] =>
    [...new Set(paths)].sort(compareNames).map((path) => path.replace(/[*?[\\]/g, '\\$&'));
  const parents = escaped(chosen.flatMap(parentsOf)).map((path) => `/${path}/\n!/${path}/*/\n`);
  return ['/*\n!/*/\n', ...parents, ...escaped(chosen).map((path) => `/${path}/\n`)].join('');
}

async function readCone(turn: RepositoryTurn): Promise<string[] | null> {
  workTreeOf(turn);
  const config = await turn.config();
  const text = config.boolean('core.sparseCheckout') ? await readStateFile(turn, PATTERNS) : null;
  if (text === null) return null;
  const lines = new Set(text.split(/\r?\n/).filter((line) => line && !line.startsWith('#')));
  const directories = [...lines]
    .filter((line) => /^\/.+\/$/s.test(line) && !lines.has(`!${line}*/`))
    .map((line) => line.slice(1, -1).replace(/\\(.)/gs, '$1'));
  const expected = formatCone(directories).trimEnd().split('\n');
  if (expected.length === lines.size && expected.every((line) => lines.has(line)))
    return directories.sort(compareNames);
  throw new GitError(
    'unsupported',
    'this sparse checkout has patterns that are not a cone; `sparse.set` replaces them',
  );
}

/** As git does, this keeps the setting apart for each work tree. */
async function configure(turn: RepositoryTurn, enabled: boolean): Promise<void> {
  const config = await turn.config();
  const write = (dir: string, key: string, value: string): Promise<unknown> =>
    turn.native.config_write(`${dir}/config.worktree`, key, [value], true);
  if (!config.boolean('extensions.worktreeConfig')) {
    // From then on, these would apply to every work tree.
    const moved = config.entries.filter(
      ({ key, editable }) => editable && (key === 'core.worktree' || (key === 'core.bare' && config.boolean(key))),
    );
    for (const { key, value } of moved) await write(turn.commonDir, key, value ?? 'true');
    await writeConfig(turn, 'extensions.worktreeConfig', ['true']);
    for (const { key } of moved) await writeConfig(turn, key, []);
  }
  const keys = ['core.sparseCheckout', 'core.sparseCheckoutCone'];
  // A second try to disable it does nothing once the first is off.
  for (const key of enabled ? keys : keys.reverse()) await write(turn.gitDir, key, String(enabled));
  await turn.outer.forget(turn.entry);
  turn.configChanged();
}

export async function setCone(turn: RepositoryTurn, directories: readonly string[]): Promise<SparseResult> {
  const patterns = formatCone(directories);
  const kept = (await turn.native.sparse_apply(patterns)).strings();
  await makeDirectories(turn.fs, `${turn.gitDir}/info`);
  await writeStateFile(turn, PATTERNS, patterns);
  await configure(turn, true);
  return { kept };
}

export function createSparse(core: RepositoryCore): Sparse {
  const choosing =
    (keepsOthers: boolean): Sparse['set'] =>
    async (given, options = {}) => {
      const directories = toDirectories('directories', given, core.location);
      checkOptions(options, progressChecks);
      return core.run(async (turn) => {
        const others = keepsOthers ? await readCone(turn) : [];
        if (!others) throw new GitError('invalid-state', 'this checkout is not sparse; start with `sparse.set`');
        return setCone(turn, [...others, ...directories]);
      }, options);
    };

  return {
    list: () => core.run(readCone),
    set: choosing(false),
    add: choosing(true),
    async disable(options = {}) {
      checkOptions(options, progressChecks);
      await core.run(async (turn) => {
        workTreeOf(turn);
        if (!(await turn.config()).boolean('core.sparseCheckout')) return;
        await turn.native.sparse_apply('/*\n');
        await configure(turn, false);
      }, options);
    },
  };
}
