// The names and addresses that people go by now (gitmailmap).

import { aString, check, isRecord, listOf, rule } from '../../arguments.ts';
import { hasCode } from '../../errors.ts';
import { decodeText } from '../../text.ts';
import { configuredPath } from '../store/config.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import type { Identity } from '../core/identity.ts';
import { readObject } from '../store/objects.ts';
import { resolveRevision } from '../store/revision.ts';
import { readListFile } from './list-file.ts';

export type Mailmap = <Person extends Identity>(person: Person) => Person;

/** `New Name <new@address> Old Name <old@address>`, of which the names and the second address may be left out. */
const LINE: RegExp = /^(?!#)([^<\n]*)<([^>\n]+)>(?:([^<\n]*)<([^>\n]*)>)?/gm;

/** Git ignores case here, but only that of ASCII letters. */
function keyOf(email: string, name: string = ''): string {
  return `${email}\n${name}`.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

function parseMailmap(text: string): Mailmap {
  const replacements = new Map<string, Partial<Identity>>();
  for (const [, newName, first, oldName, second] of text.matchAll(LINE)) {
    const key = keyOf(second ?? first!, oldName?.trim());
    const name = newName!.trim();
    const earlier = oldName?.trim() ? undefined : replacements.get(key);
    replacements.set(key, { ...earlier, ...(name && { name }), ...(second !== undefined && { email: first }) });
  }
  return (signature) => {
    const { name, email } = signature;
    return { ...signature, ...(replacements.get(keyOf(email, name)) ?? replacements.get(keyOf(email))) };
  };
}

async function readBlob(turn: RepositoryTurn, rev: string): Promise<string> {
  try {
    const { type, data } = await readObject(turn, (await resolveRevision(turn, rev)).id);
    if (type === 'blob') return decodeText(data);
    turn.outer.warn({ code: 'invalid-state', message: `passing over mailmap.blob: '${rev}' is a ${type}` });
  } catch (error) {
    if (!hasCode(error, 'not-found') && !hasCode(error, 'unborn-branch')) throw error;
  }
  return '';
}

export async function readMailmap(turn: RepositoryTurn): Promise<Mailmap> {
  const blob = (await turn.config()).get('mailmap.blob') ?? (turn.bare ? 'HEAD:.mailmap' : '');
  const file = await configuredPath(turn, 'mailmap.file');
  const texts = [
    turn.dir && (await readListFile(turn, 'the mailmap', '.mailmap', { followsLinks: false })),
    blob && (await readBlob(turn, blob)),
    file && (await readListFile(turn, 'the mailmap', file)),
  ];
  return parseMailmap(texts.join('\n'));
}

export async function mapPeople(core: RepositoryCore, people: readonly Identity[]): Promise<Identity[]> {
  const isPerson = (value: unknown): boolean =>
    isRecord(value) && aString.accepts(value['name']) && aString.accepts(value['email']);
  check('people', people, listOf(rule('{ name, email }', isPerson)));
  return people.map(await core.run(readMailmap));
}
