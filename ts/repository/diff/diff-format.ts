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

/** From `diff --git` to the ids. `labels` are the names with their prefixes, quoted. */
export function formatHeader(
  { path, oldPath, similarity, isCopy, before, after }: Omit<Sides, 'conflicted'>,
  labels: readonly string[],
  quote: (name: string) => string,
  shorten: (id: Oid) => string,
): string {
  const octal = (version: Version): string => version.mode.toString(8);
  let text = `diff --git ${labels.join(' ')}\n`;
  if (!before) text += `new file mode ${octal(after!)}\n`;
  else if (!after) text += `deleted file mode ${octal(before)}\n`;
  else if (before.mode !== after.mode) text += `old mode ${octal(before)}\nnew mode ${octal(after)}\n`;
  const verb = isCopy ? 'copy' : 'rename';
  if (similarity)
    text += `similarity index ${similarity}%\n${verb} from ${quote(oldPath!)}\n${verb} to ${quote(path)}\n`;
  if (before?.id === after?.id) return text;
  const ids = [before, after].map((side) => shorten(side?.id ?? '0'.repeat((before ?? after)!.id.length)));
  return `${text}index ${ids.join('..')}${before?.mode === after?.mode ? ` ${octal(after!)}` : ''}\n`;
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
  const [a, b] = [quote(oldPrefix + (oldPath ?? path)), quote(newPrefix + path)];
  const notice = section.conflicted ? `* Unmerged path ${path}\n` : '';
  if (!body && !binary && (notice || (before?.mode === after?.mode && !section.similarity))) return notice;

  const text = notice + formatHeader(section, [a, b], quote, (id) => (section.fullIds ? id : short.get(id)!));
  const [from, to] = [before ? a : '/dev/null', after ? b : '/dev/null'];
  if (binary) return text + (body ? `GIT binary patch\n${body}` : `Binary files ${from} and ${to} differ\n`);
  const label = (name: string): string => (name.includes(' ') ? `${name}\t` : name);
  return body ? `${text}--- ${label(from)}\n+++ ${label(to)}\n${body}` : text;
}
