// A file's part of a patch, as git prints it.
import type { Oid } from '../../types.ts';
import { quoteName } from './patch-format.ts';

export interface Version {
  mode: number;
  id: Oid;
}

/** A file before and after. */
export interface Sides {
  path: string;
  oldPath: string | null;
  /** 0 unless it is a rename or a copy: two blobs may have two names and be neither. */
  similarity: number;
  isCopy?: boolean;
  conflicted: boolean;
  before: Version | null;
  after: Version | null;
}

/** What has one `diff --git` line. */
export interface Section extends Sides {
  binary: boolean;
  fullIds: boolean;
  body: string;
}

/** Empty if git would print nothing. `short` has the abbreviation of each id; `asciiOnly` is `core.quotePath`. */
export function formatSection(
  section: Section,
  short: Map<Oid, string>,
  asciiOnly: boolean,
  [oldPrefix, newPrefix]: readonly [string, string] = ['a/', 'b/'],
): string {
  const { path, oldPath, before, after, binary, body } = section;
  const quote = (name: string): string => quoteName(name, asciiOnly);
  const octal = (version: Version): string => version.mode.toString(8);
  const [a, b] = [quote(oldPrefix + (oldPath ?? path)), quote(newPrefix + path)];
  const notice = section.conflicted ? `* Unmerged path ${path}\n` : '';
  if (!body && !binary && (notice || (before?.mode === after?.mode && !section.similarity))) return notice;

  let text = `${notice}diff --git ${a} ${b}\n`;
  if (!before) text += `new file mode ${octal(after!)}\n`;
  else if (!after) text += `deleted file mode ${octal(before)}\n`;
  else if (before.mode !== after.mode) text += `old mode ${octal(before)}\nnew mode ${octal(after)}\n`;
  const verb = section.isCopy ? 'copy' : 'rename';
  if (section.similarity)
    text += `similarity index ${section.similarity}%\n${verb} from ${quote(oldPath!)}\n${verb} to ${quote(path)}\n`;
  if (before?.id !== after?.id) {
    const ids = [before, after].map((side) => side?.id ?? '0'.repeat((before ?? after)!.id.length));
    const [from, to] = section.fullIds ? ids : ids.map((id) => short.get(id));
    text += `index ${from}..${to}${before?.mode === after?.mode ? ` ${octal(after!)}` : ''}\n`;
  }
  const [from, to] = [before ? a : '/dev/null', after ? b : '/dev/null'];
  if (binary) return text + (body ? `GIT binary patch\n${body}` : `Binary files ${from} and ${to} differ\n`);
  const label = (name: string): string => (name.includes(' ') ? `${name}\t` : name);
  return body ? `${text}--- ${label(from)}\n+++ ${label(to)}\n${body}` : text;
}
