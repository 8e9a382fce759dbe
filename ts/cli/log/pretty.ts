// Turns commits into text in the format that a line asks for, looking up what that takes a page at a time.

import type { Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { paint, palette } from '../core/color.ts';
import { fatal, unsupported } from '../core/exit.ts';
import type { Values } from '../core/flags.ts';
import type { Operands } from '../core/parse.ts';
import { shortRefName } from '../core/ref-names.ts';
import { shortener } from '../core/revisions.ts';
import { dateFormat } from '../format/date.ts';
import { describeCommit } from '../format/describe.ts';
import { logEncoding } from '../format/encoding.ts';
import { People, type Entry } from '../walk/entry.ts';
import { patternsOf, type WalkFlags } from '../walk/filters.ts';
import { Decorations } from './decorations.ts';
import { fieldOf, type Lookups } from './fields.ts';
import type { LOG_FLAGS } from './flags.ts';
import { findFormat, formatNamed, type Format, type Look } from './formats.ts';
import { noteReader, type NoteReader } from './notes.ts';
import { compileTemplate } from './template.ts';

export type PrettyFlags = WalkFlags & Partial<Values<typeof LOG_FLAGS>>;

export interface Pretty extends Lookups {
  format: Format;
  look: Look;
  /** Whether `--abbrev-commit` is in effect. */
  isAbbreviated: boolean;
  /** Empty unless notes are shown. */
  readNote: NoteReader;
  /** Must come before a page's commits are shown. */
  prepare(page: readonly Entry[]): Promise<void>;
  /** All that follows the commit's id, or for placeholders all of it. */
  text(entry: Entry, indent?: number): string;
}

/** The value of the last of `--pretty`, `--format` and `--oneline`. */
export function typedFormat({ format }: PrettyFlags, { inOrder }: Operands): string | undefined {
  const last = inOrder.findLast(({ key }) => key === 'format' || key === 'oneline');
  return last?.key === 'oneline' ? 'oneline' : format === false ? undefined : format;
}

function highlighter(call: Call, flags: PrettyFlags, isColored: boolean): Look['highlight'] {
  if (!isColored) return (line) => line;
  const patterns = patternsOf(call, flags.invertGrep ? { ...flags, grep: [] } : flags);
  const { matchSelected } = palette(call, 'grep', true, {
    matchSelected: call.config.get('color.grep.match') ?? 'bold red',
  });
  return (line, part) => {
    const [first] = patterns[part];
    const any = first && new RegExp(patterns[part].map(({ source }) => source).join('|'), `${first.flags}g`);
    return any ? line.replace(any, (found) => found && paint(matchSelected, found)) : line;
  };
}

function checkEncoding(call: Call, given: string | undefined): void {
  const encoding = given ?? logEncoding(call);
  if (!/^utf-?8$/i.test(encoding)) throw unsupported(`showing messages in ${encoding}, in place of --encoding=UTF-8,`);
}

/** `defaults` are for what no flag says. */
export async function createPretty(
  call: Call,
  flags: PrettyFlags,
  operands: Operands,
  defaults: { format: string; date?: string; isAbbreviated?: boolean; isMapped?: boolean; isColored: boolean },
): Promise<Pretty> {
  checkEncoding(call, flags.encoding);
  const { isColored } = defaults;
  const format = findFormat(call, typedFormat(flags, operands) ?? defaults.format);
  const { name, template } = format;
  if (!/^\d*$/.test(flags.expandTabs || '')) throw fatal(`--expand-tabs takes a number, not '${flags.expandTabs}'`);
  const isMapped = flags.mailmap ?? defaults.isMapped;
  const isAbbreviated = flags.abbrevCommit ?? flags.oneline ?? (name !== 'raw' && !!defaults.isAbbreviated);
  const shorten = await shortener(call, flags.abbrev === '0' ? '4' : flags.abbrev);
  const date = dateFormat(call, flags.date ?? format.date ?? defaults.date);
  const [needs, short, people]: [Lookups['needs'], Map<Oid, string>, People] = [new Set(), new Map(), new People(call)];
  let refs: Set<string> | undefined;
  let readNote: NoteReader | undefined;

  const pretty: Pretty = {
    ...{ format, isAbbreviated, needs, short, people, date },
    descriptions: new Map(),
    look: {
      ...{ name, short, date },
      tabWidth: Number(flags.expandTabs ?? (/^(medium|full)/.test(name) ? 8 : 0)),
      person: (given) => (isMapped ? people.corrected(given) : given),
      highlight: highlighter(call, flags, isColored),
    },
    selector({ ref, index, chosenBy, committer }, isShort) {
      const isDated = chosenBy ? chosenBy === 'date' : flags.date !== undefined;
      return `${isShort ? shortRefName(ref, refs!, false) : ref}@{${isDated ? date(committer) : index}}`;
    },
    readNote: async (id, isBare) =>
      needs.has('notes') ? (readNote ??= await noteReader(call, operands))(id, isBare) : '',
    async prepare(page) {
      const ids = page.flatMap(({ id, parents, tree }) => [
        ...(needs.has('ids') ? [id, ...parents] : name && parents.length > 1 ? parents : []),
        ...(needs.has('trees') ? [tree] : []),
      ]);
      const unique = [...new Set(ids)];
      short.clear();
      for (const [at, each] of (unique.length ? await shorten(unique) : []).entries()) short.set(unique[at]!, each);
      if (needs.has('people'))
        await people.learn(
          page.flatMap(({ author, committer, reflog }) => [author, committer, reflog?.committer ?? author]),
        );
      if (needs.has('decorations')) await (pretty.decorations ??= await Decorations.read(call, flags)).learn(page);
      if (needs.has('refs')) refs ??= new Set((await call.repo.refs.list()).map((ref) => ref.name));
      await pretty.sources?.learn(page.map(({ id }) => id));
      for (const [options, names] of pretty.descriptions)
        for (const { id } of page) names.set(id, await describeCommit(call, id, options));
      if (!needs.has('notes')) return;
      pretty.notes = new Map();
      for (const { id } of page) pretty.notes.set(id, await pretty.readNote(id, !name));
    },
    text: (entry, indent = 0) =>
      expand?.(entry, indent) ?? formatNamed(pretty.look, entry) + (pretty.notes?.get(entry.id) ?? ''),
  };
  const expand = name ? undefined : compileTemplate(call, template!, isColored, (each) => fieldOf(call, pretty, each));
  if (isAbbreviated) needs.add('ids');
  if (name === 'raw') needs.add('raw');
  else if (name && name !== 'oneline' && isMapped) needs.add('people');
  return pretty;
}
