// What each placeholder of `--format` stands for.

import type { Oid, Signature } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { palette } from '../core/color.ts';
import { unsupported } from '../core/exit.ts';
import { dateFormat, type DateFormat } from '../format/date.ts';
import { describeWords } from '../format/describe.ts';
import { bodyOf, expandLiterals, sanitize, skipBlankLines, subjectOf } from '../format/message.ts';
import { trailerFormat } from '../format/trailers.ts';
import { markOf, type Entry, type People, type ReflogPlace } from '../walk/entry.ts';
import type { Decorations } from './decorations.ts';
import type { Sources } from './sources.ts';
import type { Field } from './template.ts';

/** What has to be read before commits can be shown. */
export type Need = 'ids' | 'trees' | 'people' | 'decorations' | 'notes' | 'raw' | 'refs' | 'sources';

/** What fields are made from, besides the commit. It is filled a page at a time, as far as `needs` says. */
export interface Lookups {
  needs: Set<Need>;
  short: Map<Oid, string>;
  people: People;
  decorations?: Decorations;
  notes?: Map<Oid, string>;
  sources?: Sources;
  /** What `describe` says of each commit, by the options of the placeholder. */
  descriptions: Map<string, Map<Oid, string>>;
  date: DateFormat;
  selector(place: ReflogPlace, isShort: boolean): string;
}

const DATE_MODES: Readonly<Record<string, string>> = {
  D: 'rfc',
  r: 'relative',
  t: 'unix',
  i: 'iso',
  I: 'iso-strict',
  h: 'human',
  s: 'short',
};
const PLAIN: Readonly<Record<string, Field<Entry>>> = {
  T: ({ tree }) => tree,
  P: ({ parents }) => parents.join(' '),
  m: (entry) => markOf(entry, { leftRight: true }),
  e: ({ encoding }) => encoding ?? '',
  s: ({ message }) => subjectOf(message),
  f: ({ message }) => sanitize(skipBlankLines(message).split('\n', 1)[0]!),
  b: ({ message }) => bodyOf(message),
  B: ({ message }) => message,
  gs: ({ reflog }) => reflog?.message ?? '',
};
const IF_UNSIGNED: Readonly<Record<string, string>> = { '?': 'N', T: 'undefined', G: '', S: '', K: '', F: '', P: '' };

export function refuseSigned({ id, raw }: Entry, what: string): void {
  if (/\n(gpgsig|gpgsig-sha256|mergetag) /.test(raw!.split('\n\n', 1)[0]!))
    throw unsupported(`${what} for the signed commit ${id}`);
}

function personField(call: Call, lookups: Lookups, letter: string): ((person: Signature) => string) | undefined {
  if (letter === 'd') return lookups.date;
  if (DATE_MODES[letter]) return dateFormat(call, DATE_MODES[letter]);
  if (!/[nel]/i.test(letter)) return undefined;
  const isMapped = /[NEL]/.test(letter);
  if (isMapped) lookups.needs.add('people');
  return (given) => {
    const { name, email } = isMapped ? lookups.people.corrected(given) : given;
    return /n/i.test(letter) ? name : /e/i.test(letter) ? email : email.split('@', 1)[0]!;
  };
}

function decorationField(lookups: Lookups, name: string): Field<Entry> | undefined {
  const options = /^\(decorate:(.+?),?\)$/s.exec(name)?.[1]!.split(',') ?? (name === 'D' ? ['prefix', 'suffix'] : []);
  const entries = options
    .map((option) => option.split(/=(.*)/s))
    .map(([key, value]) => [key!, expandLiterals(value ?? '')]);
  if (entries.some(([key]) => !/^(prefix|suffix|separator|pointer|tag)$/.test(key!))) return undefined;
  lookups.needs.add('decorations');
  const punctuation = Object.fromEntries(entries);
  return ({ id }, isColored) => lookups.decorations!.format(id, isColored, punctuation);
}

/** Undefined if git has no such placeholder. */
export function fieldOf(call: Call, lookups: Lookups, name: string): Field<Entry> | undefined {
  const { needs, short } = lookups;
  const needing = (need: Need, field: Field<Entry>): Field<Entry> => (needs.add(need), field);
  const [kind, letter = ''] = name.length === 2 ? name : [];
  if (Object.hasOwn(PLAIN, name)) return PLAIN[name];
  if (name === 'H' || name === 'h') {
    const { commit, reset } = palette(call, 'diff', true, { commit: 'yellow' });
    if (name === 'h') needs.add('ids');
    return ({ id }, isColored) =>
      (isColored ? commit : '') + (name === 'h' ? short.get(id)! : id) + (isColored ? reset : '');
  }
  if (name === 'p') return needing('ids', ({ parents }) => parents.map((id) => short.get(id)).join(' '));
  if (name === 't') return needing('trees', ({ tree }) => short.get(tree));
  if (name === 'N') return needing('notes', ({ id }) => lookups.notes?.get(id));
  if (/^([dD]$|\(decorate[:)])/.test(name)) return decorationField(lookups, name);
  if (name === 'gd' || name === 'gD')
    return needing('refs', ({ reflog }) => (reflog ? lookups.selector(reflog, name === 'gd') : ''));
  if (kind === 'a' || kind === 'c' || (/^g[ne]$/i.test(name) && kind === 'g')) {
    const show = personField(call, lookups, letter);
    return (
      show &&
      ((entry) => {
        const person = kind === 'a' ? entry.author : kind === 'c' ? entry.committer : entry.reflog?.committer;
        return person ? show(person) : '';
      })
    );
  }
  if (kind === 'G' && letter in IF_UNSIGNED)
    return needing('raw', (entry) => (refuseSigned(entry, `%${name}`), IF_UNSIGNED[letter]));
  if (name === 'S') return needing('sources', ({ id }) => lookups.sources?.of(id));
  const [isDescribe, asked = ''] = /^\(describe(?::(.*))?\)$/s.exec(name) ?? [];
  if (isDescribe) {
    if (!describeWords(asked)) return undefined;
    lookups.descriptions.set(asked, new Map());
    return ({ id }) => lookups.descriptions.get(asked)!.get(id);
  }
  const [isTrailers, options = ''] = /^\(trailers(?::(.*))?\)$/s.exec(name) ?? [];
  const trailers = isTrailers && trailerFormat(call, options);
  return trailers ? ({ message }) => trailers(message) : undefined;
}
