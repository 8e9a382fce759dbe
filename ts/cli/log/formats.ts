// Which format a line asks for, and the ones that have a name.

import type { Signature } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { fatal, unsupported } from '../core/exit.ts';
import { skipBlankLines, subjectOf, trimEnd } from '../format/message.ts';
import { spaces, widthOf } from '../format/width.ts';
import { nameAndAddress, type Entry } from '../walk/entry.ts';
import type { Lookups } from './fields.ts';

export interface Format {
  /** Empty for one made of placeholders. */
  name: string;
  template?: string;
  /** Whether a line end follows each commit, rather than coming between them. */
  isTerminated: boolean;
  /** For `--date`. */
  date?: string;
}

export interface Look extends Pick<Lookups, 'short' | 'date'> {
  name: string;
  tabWidth: number;
  /** As the mailmap corrects it, if it is to. */
  person(given: Signature): Signature;
  /** Colours what a search found in a line. */
  highlight(line: string, part: 'author' | 'committer' | 'grep'): string;
}

const NAMES: readonly string[] = [
  'raw',
  'medium',
  'short',
  'email',
  'mboxrd',
  'fuller',
  'full',
  'oneline',
  'reference',
];

/** A name may be cut short, and may be one of the `pretty.<name>` settings. */
export function findFormat(call: Call, typed: string, aliases: readonly string[] = []): Format {
  const [, kind, template = typed] = /^(t?format):(.*)$/s.exec(typed) ?? [];
  if (kind || !typed || typed.includes('%')) return { name: '', template, isTerminated: kind !== 'format' };
  const configured = call.config.entries.flatMap(({ key }) => /^pretty\.(.*)/.exec(key)?.[1] ?? []);
  const [name] = [...NAMES, ...configured]
    .filter((each) => each.startsWith(typed.toLowerCase()))
    .sort((a, b) => a.length - b.length);
  if (!name || aliases.includes(name)) throw fatal(`invalid --pretty format: ${typed}`);
  if (!NAMES.includes(name)) return findFormat(call, call.config.get(`pretty.${name}`)!, [...aliases, name]);
  if (name === 'email' || name === 'mboxrd') throw unsupported(`the format ${name}`);
  if (name === 'reference') return { name: '', template: '%C(auto)%h (%s, %ad)', isTerminated: true, date: 'short' };
  return { name, isTerminated: name === 'oneline' };
}

/** The lines about an author, a committer or a tagger. */
export function formatPerson(look: Look, label: 'Author' | 'Commit' | 'Tagger', person: Signature): string {
  const { name } = look;
  if (name === 'oneline') return '';
  const who = nameAndAddress(look.person(person));
  const shown = label === 'Tagger' ? who : look.highlight(who, label === 'Author' ? 'author' : 'committer');
  if (name === 'fuller') return `${label}:     ${shown}\n${label}Date: ${look.date(person)}\n`;
  return `${label}: ${shown}\n${name === 'medium' ? `Date:   ${look.date(person)}\n` : ''}`;
}

function formatHeader(look: Look, { raw, parents, author, committer }: Entry): string {
  if (look.name === 'raw') return `${raw!.split('\n\n', 1)[0]!.replace(/\nencoding .*|\n$/g, '')}\n`;
  const merge = parents.length > 1 ? `Merge: ${parents.map((id) => look.short.get(id)).join(' ')}\n` : '';
  const second = look.name.startsWith('full') ? formatPerson(look, 'Commit', committer) : '';
  return merge + formatPerson(look, 'Author', author) + second;
}

function formatLine({ tabWidth, highlight }: Look, line: string): string {
  const cells = tabWidth ? line.split('\t') : [line];
  const gap = (cell: string, at: number): string =>
    at < cells.length - 1 ? spaces(tabWidth - (widthOf(cell) % tabWidth)) : '';
  return `    ${cells.map((cell, at) => highlight(cell, 'grep') + gap(cell, at)).join('')}\n`;
}

/** All that follows the commit's id. */
export function formatNamed(look: Look, entry: Entry): string {
  if (look.name === 'oneline') return subjectOf(entry.message);
  const lines = skipBlankLines(entry.message).split('\n').map(trimEnd);
  const shown = look.name === 'short' && lines.includes('') ? lines.slice(0, lines.indexOf('')) : lines;
  return `${trimEnd(`${formatHeader(look, entry)}\n${shown.map((line) => formatLine(look, line)).join('')}`)}\n`;
}
