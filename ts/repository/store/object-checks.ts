// What `git fsck --strict` asks of an object, checked before a user's own is stored.

import { rule, type Check } from '../../arguments.ts';
import { GitError, hasCode } from '../../errors.ts';
import { decodeText } from '../../text.ts';
import type { ObjectFormat, Oid } from '../../types.ts';
import { parseConfigFile } from './config.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { findUnsafeSetting } from '../formats/gitmodules.ts';
import { PERSON } from '../core/identity.ts';
import { readObject } from './objects.ts';
import type { ObjectType } from '../formats/tag-format.ts';
import { formatTree, MODES, parseTree, SYMLINK_MODE, typeOfMode, type TreeFields } from '../formats/tree-format.ts';

const MORE_HEADERS: string = String.raw`(?:[^\n]+\n)*(?:\n|$)`;
/** Also as Windows and macOS may spell it. */
const GITMODULES_NAME: RegExp = /^(\.gitmodules|gitmod~[1-4]|gi7eba~\d)[. ]*(:|$)/i;
const IGNORED_BY_HFS: RegExp = /[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]/g;

function idPattern(format: ObjectFormat): string {
  return `[0-9a-f]{${format === 'sha1' ? 40 : 64}}`;
}

export function anId(format: ObjectFormat): Check {
  const pattern = new RegExp(`^(?!0*$)${idPattern(format)}$`);
  return rule(`a whole ${format} id in lowercase`, (value) => typeof value === 'string' && pattern.test(value));
}

export function aMode(modes: readonly number[]): Check {
  const expected = `one of ${modes.map((mode) => `0o${mode.toString(8)}`).join(', ')}`;
  return rule(expected, (value) => modes.includes(value as number));
}

function invalid(message: string): GitError {
  return new GitError('invalid-argument', message);
}

/** The type of each object, which must be there. An empty blob or tree, known everywhere, is stored now. */
export async function requireObjects(
  turn: RepositoryTurn,
  links: readonly { id: Oid; type?: string }[],
): Promise<ObjectType[]> {
  const ids = links.map(({ id }) => id);
  await turn.native.promisor_want(ids, []);
  const stored = (await turn.native.plumbing_types(ids)).list((reply) => reply.optionalString());
  const types: ObjectType[] = [];
  for (const [at, { id, type }] of links.entries()) {
    let actual = stored[at];
    if (!actual) {
      const empty = await readObject(turn, id);
      await turn.native.objects_write((actual = empty.type), empty.data);
    }
    if (type && actual !== type) throw invalid(`${id} is a ${actual}, not a ${type}`);
    types.push(actual as ObjectType);
  }
  return types;
}

async function checkGitmodules(turn: RepositoryTurn, { name, mode, id }: TreeFields): Promise<void> {
  if (typeOfMode(mode) !== 'blob' || mode === SYMLINK_MODE) throw invalid(`'${name}' must be a plain file`);
  const { data } = await readObject(turn, id);
  // Git lets a file pass that it cannot parse.
  const unsafe = await parseConfigFile(turn, data).then(findUnsafeSetting, (error: unknown) =>
    hasCode(error, 'corrupt') ? undefined : Promise.reject(error),
  );
  if (unsafe) throw new GitError('unsafe-path', `'${name}' has an unsafe ${unsafe}`, { paths: [name] });
}

/** For entries of a tree or of the index, whose names may then have slashes. */
export async function checkEntries(turn: RepositoryTurn, entries: readonly TreeFields[]): Promise<void> {
  // Windows takes a backslash for a separator.
  const names = entries.flatMap(({ name }) => [name, ...(name.match(/(?<=\\)\.?[^\\/.][^\\/]*/g) ?? [])]);
  await turn.native.plumbing_check_paths(names);
  const links = entries.map(({ id, mode }) => ({ id, type: typeOfMode(mode) }));
  await requireObjects(
    turn,
    links.filter(({ type }) => type !== 'commit'),
  );
  for (const entry of entries) {
    const last = entry.name.replace(IGNORED_BY_HFS, '').split(/[/\\]/).at(-1)!;
    if (GITMODULES_NAME.test(last)) await checkGitmodules(turn, entry);
  }
}

async function checkTree(turn: RepositoryTurn, data: Uint8Array): Promise<void> {
  let entries: TreeFields[];
  try {
    entries = parseTree(data, turn.objectFormat);
  } catch {
    throw invalid('the data is not a tree');
  }
  const seen = new Set<string>();
  for (const { name, mode, id } of entries) {
    if (name.includes('/')) throw invalid(`a tree entry is one name, and '${name}' has a slash`);
    if (seen.has(name)) throw invalid(`the tree has '${name}' twice`);
    if (!MODES.includes(mode) || /^0+$/.test(id)) throw invalid(`'${name}' has a mode or an id that git refuses`);
    seen.add(name);
  }
  if (formatTree(entries).some((byte, at) => byte !== data[at]))
    throw invalid("the tree's entries are not in git's order and form");
  await checkEntries(turn, entries);
}

/** Well-formed headers. Its groups are the tree and the parents' lines. */
export function commitForm(format: ObjectFormat): RegExp {
  const id = idPattern(format);
  return new RegExp(`^tree (${id})\n((?:parent ${id}\n)*)author ${PERSON}\ncommitter ${PERSON}\n${MORE_HEADERS}`);
}

/** The same for a tag, with the object and its type. */
export function tagForm(format: ObjectFormat): RegExp {
  return new RegExp(
    `^object (${idPattern(format)})\ntype (\\w+)\ntag [^\n]+\n(?:tagger ${PERSON}\n|(?!tagger ))${MORE_HEADERS}`,
  );
}

async function checkCommit(turn: RepositoryTurn, text: string): Promise<void> {
  const [, tree, parents] = commitForm(turn.objectFormat).exec(text) ?? [];
  if (!tree || text.includes('\0'))
    throw invalid('a commit has well-formed tree, parent, author and committer lines, in that order, and no NUL');
  const links = (parents!.match(/\w{40,}/g) ?? []).map((parent) => ({ id: parent, type: 'commit' }));
  await requireObjects(turn, [{ id: tree, type: 'tree' }, ...links]);
}

async function checkTag(turn: RepositoryTurn, text: string): Promise<void> {
  const [headers = '', target, type] = tagForm(turn.objectFormat).exec(text) ?? [];
  if (!target || headers.includes('\0'))
    throw invalid('a tag has well-formed object, type, tag and tagger lines, in that order');
  await requireObjects(turn, [{ id: target, type: type! }]);
}

export async function writeChecked(turn: RepositoryTurn, type: ObjectType, data: Uint8Array): Promise<Oid> {
  if (type === 'tree') await checkTree(turn, data);
  else if (type !== 'blob') await (type === 'commit' ? checkCommit : checkTag)(turn, decodeText(data));
  return (await turn.native.objects_write(type, data)).string();
}
