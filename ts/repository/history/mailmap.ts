// The names and addresses that people go by now (gitmailmap).

import { hasCode } from '../../errors.ts';
import { isDenial } from '../../fs/errors.ts';
import { statTarget } from '../../fs/links.ts';
import { readTextIfPresent } from '../../fs/operations.ts';
import { resolvePath } from '../../fs/paths.ts';
import { decodeText } from '../../text.ts';
import { configuredPath } from '../store/config.ts';
import type { RepositoryTurn } from '../core/core.ts';
import type { Signature } from '../core/identity.ts';
import { readObject } from '../store/objects.ts';
import { resolveRevision } from '../store/revision.ts';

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
    const { type, data } = await readObject(turn, (await resolveRevision(turn, rev)).id);
    if (type === 'blob') return decodeText(data);
    turn.outer.warn({ code: 'invalid-state', message: `passing over mailmap.blob: '${rev}' is a ${type}` });
  } catch (error) {
    if (!hasCode(error, 'not-found') && !hasCode(error, 'unborn-branch')) throw error;
  }
  return '';
}

/** `path` starts from the work tree, if it is relative. */
async function readFile(turn: RepositoryTurn, path: string, followsLinks: boolean): Promise<string> {
  const absolute = resolvePath(path, { cwd: () => turn.dir ?? turn.gitDir });
  const passOver = (why: string): void =>
    turn.outer.warn({ code: 'io', message: `passing over the mailmap '${path}': ${why}`, path });
  try {
    const stat = await (followsLinks ? statTarget(turn.fs, absolute) : turn.fs.stat(absolute));
    if (stat?.type === 'file') return (await readTextIfPresent(turn.fs, absolute)) ?? '';
    if (stat) passOver(`it is a ${stat.type}`);
  } catch (error) {
    if (!isDenial(error)) throw error;
    passOver('it may not be read');
  }
  return '';
}

export async function readMailmap(turn: RepositoryTurn): Promise<Mailmap> {
  const blob = (await turn.config()).get('mailmap.blob') ?? (turn.bare ? 'HEAD:.mailmap' : '');
  const file = await configuredPath(turn, 'mailmap.file');
  const texts = [
    turn.dir && (await readFile(turn, '.mailmap', false)),
    blob && (await readBlob(turn, blob)),
    file && (await readFile(turn, file, true)),
  ];
  return parseMailmap(texts.join('\n'));
}
