// A commit or tree as a tar or zip file, as `git archive`.

import { aFunction, aName, aString, check, checkOptions, oneOf, type Checks } from '../../arguments.ts';
import { concatBytes, encodeText } from '../../text.ts';
import type { Rev } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import type { Commit } from '../formats/commit-format.ts';
import { TAR_NAME_BYTES, tarWriter, type ArchiveWriter } from '../formats/tar-format.ts';
import { GITLINK_MODE, SYMLINK_MODE, TREE_MODE } from '../formats/tree-format.ts';
import { zipWriter, type ZipEntry } from '../formats/zip-format.ts';
import { peelAll, readPublicCommit, resolveAs } from '../store/objects.ts';
import { findEntry, resolveRevision } from '../store/revision.ts';
import { substitute } from './export-subst.ts';
import { filesOf, inPages, readChecks, type ListedFile, type ReadFilesOptions } from './files.ts';

/** Options of {@link Repository.archive}. */
export interface ArchiveOptions extends ReadFilesOptions {
  /** `tar` by default. */
  format?: 'tar' | 'zip';
  /** Put before each path. End it with `/` to make it a directory. */
  prefix?: string;
  /** For `export-subst`: gives the text for what is between `$Format:` and `$`, in place of the few built-in placeholders. */
  expandFormat?: (format: string) => string | Promise<string>;
}

/** The path of a directory or submodule ends in a slash. */
interface Member extends ListedFile {
  substitutes?: boolean;
}

interface Plan {
  commit?: Commit;
  members: Member[];
  /** The paths and ids of the tree's .gitattributes files. */
  rules: [string[], string[]];
  writer: ArchiveWriter<ZipEntry>;
}

const archiveChecks: Checks<ArchiveOptions> = {
  ...readChecks,
  format: oneOf('tar', 'zip'),
  prefix: aString,
  expandFormat: aFunction,
};

const NOTHING: Uint8Array = new Uint8Array();

function entryOf(name: string, { mode, id }: Member, data: Uint8Array = NOTHING, binary: boolean = true): ZipEntry {
  return { name, mode, id, data, binary, crc: 0, deflated: NOTHING };
}

/** Puts each directory before the first file in it. It has no id yet. */
function withDirectories(files: readonly ListedFile[]): Member[] {
  const members: Member[] = [];
  let previous = '';
  for (const file of files) {
    const { path } = file;
    for (let end = 0; (end = path.indexOf('/', end) + 1);)
      if (!previous.startsWith(path.slice(0, end))) members.push({ path: path.slice(0, end), mode: TREE_MODE, id: '' });
    members.push(file.mode === GITLINK_MODE ? { ...file, path: `${path}/` } : file);
    previous = path;
  }
  return members;
}

/** As in git, a directory stays if it has a file outside any ignored directory, even a file that is ignored itself. */
async function exported(turn: RepositoryTurn, all: readonly Member[], rules: Plan['rules']): Promise<Member[]> {
  const reply = await turn.native.archive_attributes(
    ...rules,
    all.map(({ path }) => path),
  );
  const members: Member[] = [];
  const above: Member[] = [];
  let ignoredDir = '/';
  for (const member of all) {
    const [{ path }, isIgnored, substitutes] = [member, reply.flag(), reply.flag()];
    if (path.startsWith(ignoredDir)) continue;
    while (above.length && !path.startsWith(above.at(-1)!.path)) above.pop();
    if (member.mode === TREE_MODE) {
      if (isIgnored) ignoredDir = path;
      else above.push(member);
      continue;
    }
    members.push(...above.splice(0));
    if (!isIgnored) members.push(substitutes ? { ...member, substitutes } : member);
  }
  return members;
}

async function plan(turn: RepositoryTurn, rev: Rev, options: ArchiveOptions): Promise<Plan> {
  const { id, type } = (await peelAll(turn, [(await resolveRevision(turn, rev)).id]))[0]!;
  const commit = type === 'commit' ? await readPublicCommit(turn, id) : undefined;
  const files = await filesOf(turn, id, options, true);
  // Such a path would lead out of the folder that the archive is unpacked in.
  await turn.native.plumbing_check_paths(files.map(({ path }) => path));
  const found = await filesOf(turn, id, { paths: ':(glob)**/.gitattributes', glob: true });
  const ruleFiles = found.filter(({ mode }) => mode < SYMLINK_MODE);
  const rules: Plan['rules'] = [ruleFiles.map(({ path }) => path), ruleFiles.map((file) => file.id)];
  const members = await exported(turn, withDirectories(files), rules);
  const { prefix = '' } = options;
  for (const member of members)
    if (!member.id && encodeText(prefix + member.path).length > TAR_NAME_BYTES)
      member.id = (await findEntry(turn, id, member.path))!.id;
  if (prefix.endsWith('/')) members.unshift({ path: '', mode: TREE_MODE, id: await resolveAs(turn, id, 'tree') });
  const time = Math.floor(Number(commit?.committer.date ?? Date.now()) / 1000);
  const config = await turn.config();
  // With `user`, git takes the process's umask, which a page does not have.
  const umask = config.get('tar.umask') === 'user' ? 0o22 : (config.integer('tar.umask') ?? 0o2);
  return {
    commit,
    members,
    rules,
    writer: (options.format === 'zip' ? zipWriter : tarWriter)(commit?.id, time, umask),
  };
}

function hasData({ mode }: Member): boolean {
  return mode !== TREE_MODE && mode !== GITLINK_MODE;
}

async function* write(
  core: RepositoryCore,
  rev: Rev,
  options: ArchiveOptions,
): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  check('rev', rev, aName);
  checkOptions(options, archiveChecks);
  const { prefix = '' } = options;
  const { commit, members, rules, writer } = await core.run((turn) => plan(turn, rev, options), options);
  let next = 0;
  /** Adds the members without data up to the next file, and steps over that. */
  const addDirectories = (pieces: Uint8Array[]): Uint8Array[] => {
    for (let member; (member = members[next++]) && !hasData(member);)
      pieces.push(...writer.add(entryOf(member.path ? prefix + member.path : prefix.replace(/\/+$/, '/'), member)));
    return pieces;
  };
  const pages = inPages(core, members.filter(hasData), options, async ({ native }, some) => {
    const paths = some.map(({ path, mode }) => (mode === SYMLINK_MODE ? `/${path}` : path));
    const reply = await native.archive_read(
      ...rules,
      paths,
      some.map(({ id }) => id),
    );
    let at = 0;
    return reply.list(() => entryOf(prefix + some[at]!.path, some[at++]!, reply.bytes(), reply.flag()));
  });
  for await (const page of pages) {
    for (const [{ path, mode, substitutes }, file] of page)
      if (commit && substitutes && mode !== SYMLINK_MODE)
        file.data = await substitute(core, commit, path, file.data, options);
    if (options.format === 'zip') {
      await core.run(async ({ native }) => {
        for (const [, file] of page) {
          const reply = await native.archive_deflate(file.data);
          [file.crc, file.deflated] = [reply.number(), reply.bytes()];
        }
      }, options);
    }
    const pieces: Uint8Array[] = [];
    for (const [, file] of page) addDirectories(pieces).push(...writer.add(file));
    yield concatBytes(pieces);
  }
  options.signal?.throwIfAborted();
  yield concatBytes([...addDirectories([]), ...writer.end()]);
}

export function archive(
  core: RepositoryCore,
  rev: Rev,
  options: ArchiveOptions = {},
): AsyncIterable<Uint8Array<ArrayBuffer>> {
  return { [Symbol.asyncIterator]: () => write(core, rev, options) };
}
