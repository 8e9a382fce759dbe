// The names and addresses that people go by now (gitmailmap).

import { hasCode } from '../errors.ts';
import { readTextIfPresent } from '../fs/operations.ts';
import { resolvePath } from '../fs/paths.ts';
import { decodeText } from '../text.ts';
import type { RepositoryTurn } from './core.ts';
import type { Signature } from './identity.ts';
import { readObject } from './objects.ts';
import { resolveRevision } from './revision.ts';

type Mailmap = (signature: Signature) => Signature;

/** `New Name <new@address> Old Name <old@address>`, of which the names and the second address may be left out. */
const LINE: RegExp = /^(?!#)([^<\n]*)<([^>\n]+)>(?:([^<\n]*)<([^>\n]*)>)?/gm;

/** Git ignores case here, but only that of ASCII letters. */
function keyOf(email: string, name: string = ''): string {
  return `${email}\n${name}`.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

function parseMailmap(text: string): Mailmap {
  const replacements = new Map<string, Partial<Signature>>();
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
    return decodeText((await readObject(turn, (await resolveRevision(turn, rev)).id)).data);
  } catch (error) {
    if (hasCode(error, 'not-found') || hasCode(error, 'unborn-branch')) return '';
    throw error;
  }
}

export async function readMailmap(turn: RepositoryTurn): Promise<Mailmap> {
  const { fs, dir, gitDir } = turn;
  const config = await turn.config();
  const blob = config.get('mailmap.blob') ?? (turn.bare ? 'HEAD:.mailmap' : '');
  const file = config.get('mailmap.file');
  const texts = [
    // As in git, a symlink in the work tree is not followed.
    dir && (await fs.stat(`${dir}/.mailmap`))?.type === 'file' ? await readTextIfPresent(fs, `${dir}/.mailmap`) : '',
    blob && (await readBlob(turn, blob)),
    file && (await readTextIfPresent(fs, resolvePath(file, { cwd: () => dir ?? gitDir }))),
  ];
  return parseMailmap(texts.join('\n'));
}
