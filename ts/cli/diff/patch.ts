// A file's patch, with the names, ids and colours that were asked for.

import type { Oid } from '../../index.ts';
import { formatHeader, type Version } from '../../repository/diff/diff-format.ts';
import { passOverSetting, type Call } from '../core/call.ts';
import { unsupported } from '../core/exit.ts';
import { quotePath } from '../core/paths.ts';
import { shortener } from '../core/revisions.ts';
import { trimEnd } from '../format/message.ts';
import { refuseTextconv } from '../format/textconv.ts';
import { movedColors } from './moved.ts';
import { letterOf, SUBMODULE, zeroId, type Pair } from './pairs.ts';
import type { DiffStyle } from './style.ts';
import { formatSubmoduleLog } from './submodule-log.ts';
import { inspectLine, newBlankEnd, whitespaceRule } from './whitespace.ts';
import { wordComparer } from './words.ts';

/** What follows one `diff --git`. */
export interface Section {
  pair: Pair;
  body: string;
  /** The colour of each of the body's lines that has moved. */
  moved?: (string | undefined)[];
}

export const NO_FILE: string = '/dev/null';

/** A path as `--relative` shows it. */
export function shownPath({ directory }: DiffStyle, path: string): string {
  return directory && path.startsWith(directory) ? path.slice(directory.length).replace(/^\//, '') : path;
}

/** A carriage return at the end stays outside the colour. */
export function paintLine({ colors }: DiffStyle, color: string, line: string): string {
  const text = line.replace(/\r$/, '');
  return `${text && color + text + colors.reset}${line.slice(text.length)}\n`;
}

/** Fails where git's patch of these files would not be ours. */
export async function refuseOtherPatches(call: Call, style: DiffStyle, pairs: readonly Pair[]): Promise<void> {
  const { config, env } = call;
  const { textconv, extDiff, text, submodule } = style.flags;
  const paths = call.inRepository ? pairs.map(({ path }) => path).filter((path) => !/^(\/|\.\.\/)/.test(path)) : [];
  if (textconv !== false) await refuseTextconv(call, paths);
  if (extDiff && (env['GIT_EXTERNAL_DIFF'] || config.get('diff.external')))
    throw unsupported('an external diff program, which --no-ext-diff turns off,');
  for (const path of extDiff && config.entries.some(({ key }) => /^diff\..+\.command$/.test(key)) ? paths : []) {
    const key = `diff.${(await call.repo.attributes(path))['diff']}.command`;
    if (config.get(key)) throw unsupported(`${key}, which --no-ext-diff turns off,`);
  }
  if (text && pairs.some(({ binary }) => binary)) throw unsupported('--text for a binary file');
  const format = submodule ?? config.get('diff.submodule') ?? 'short';
  if (
    format !== 'short' &&
    format !== 'log' &&
    pairs.some(({ oldMode, newMode }) => oldMode === SUBMODULE || newMode === SUBMODULE)
  ) {
    if (submodule) throw unsupported(`--submodule=${format}`);
    passOverSetting(call, 'diff.submodule');
  }
}

function paintHunkHeader({ colors }: DiffStyle, line: string): string {
  const [, numbers, gap, heading] = /^(@@.*?@@)([ \t]*)(.*)$/s.exec(line)!;
  const parts = [colors.frag + numbers, gap && colors.context + gap, heading && colors.func + heading];
  return `${parts.map((part) => part && part + colors.reset).join('')}\n`;
}

async function byWords(call: Call, style: DiffStyle, { path }: Pair, body: string): Promise<string> {
  const compare = await wordComparer(call, style, path);
  let [shown, before, after] = ['', '', ''];
  for (const line of body.split('\n')) {
    if (line[0] === '-') before += `${line.slice(1)}\n`;
    else if (line[0] === '+') after += `${line.slice(1)}\n`;
    if (/^[-+\\]/.test(line)) continue;
    shown += await compare(before, after);
    before = after = '';
    if (line[0] === '@') shown += paintHunkHeader(style, line);
    else if (line && style.words!.mode === 'porcelain') shown += `${paintLine(style, style.colors.context, line)}~\n`;
    else if (line) shown += paintLine(style, style.colors.context, line.slice(1));
  }
  return shown;
}

async function inColor(call: Call, style: DiffStyle, { pair, body, moved }: Section): Promise<string> {
  const { colors } = style;
  const rule = await whitespaceRule(call, pair);
  const [oldEnd = Infinity, newEnd = Infinity] = (await newBlankEnd(pair, body, rule)) ?? [];
  let [oldLine, newLine] = [0, 0];
  const lines = body.split('\n').slice(0, -1);
  const painted = lines.map((line, at) => {
    if (line[0] === '@') {
      [oldLine, newLine] = [/-(\d+)/, /\+(\d+)/].map((side) => Number(side.exec(line)![1])) as [number, number];
      return paintHunkHeader(style, line);
    }
    if (line[0] !== '+') oldLine++;
    if (line[0] !== '-' && line[0] !== '\\') newLine++;
    const color = moved?.[at] ?? (line[0] === '+' ? colors.new : line[0] === '-' ? colors.old : colors.context);
    if (!colors.whitespace || !line || !style.markedSigns.includes(line[0]!)) return paintLine(style, color, line);
    if (oldLine >= oldEnd && newLine >= newEnd && trimEnd(line) === '+')
      return paintLine(style, colors.whitespace, line);
    return `${color}${line[0]}${colors.reset}${inspectLine(line.slice(1), rule, { ...colors, new: color }).marked}\n`;
  });
  return painted.join('');
}

function formatHunks(call: Call, style: DiffStyle, { pair, body, moved }: Section): string | Promise<string> {
  if (style.words) return byWords(call, style, pair, body);
  const hunks = call.config.boolean('diff.suppressBlankEmpty') ? body.replace(/\n (?=\n)/g, '\n') : body;
  return style.isColored ? inColor(call, style, { pair, body: hunks, moved }) : hunks;
}

async function formatSection(
  call: Call,
  style: DiffStyle,
  section: Section,
  short: ReadonlyMap<Oid, string>,
): Promise<string> {
  const { pair, body } = section;
  if (pair.status === 'conflicted') return `* Unmerged path ${shownPath(style, pair.path)}\n`;
  const { oldMode, newMode, oldId, newId, similarity, binary } = pair;
  const { flags, colors } = style;
  const isSubmodule = [oldMode, newMode].every((mode) => !mode || mode === SUBMODULE);
  if (isSubmodule && (flags.submodule ?? call.config.get('diff.submodule')) === 'log')
    return formatSubmoduleLog(call, style, pair, body);
  const names = [pair.oldPath ?? pair.path, pair.path].map((path) => shownPath(style, path));
  const [old, now] = names.map((name, side) => (name === NO_FILE ? names[1 - side]! : name));
  const prefixes = [style.prefixes[0] ?? 'a/', style.prefixes[1] ?? 'b/'];
  if (flags.reverse) prefixes.reverse();
  const [a, b] = [old!, now!].map((name, side) => quotePath(call, prefixes[side] + name.replace(/^\//, '')));
  const isWhole = flags.fullIndex || (flags.binary && binary);
  const version = (mode: number | null, id: Oid | null): Version | null =>
    mode ? { mode, id: id ?? zeroId(call) } : null;
  const sides = { path: now!, oldPath: old!, before: version(oldMode, oldId), after: version(newMode, newId) };
  const header = formatHeader(
    { ...sides, similarity: similarity ?? 0, isCopy: letterOf(pair) === 'C' },
    [a!, b!],
    (name) => quotePath(call, name),
    (id) => (isWhole ? id : short.get(id)!),
  );
  const meta = (line: string, end: string = '\n'): string => colors.meta + line + colors.reset + end;
  const text = header.replace(/([^\n]*)\n/g, (_, line: string) => meta(line));
  if (flags.omitsDeleted && !newMode) return text;
  const [from, to] = [oldMode ? a! : NO_FILE, newMode ? b! : NO_FILE];
  if (binary && oldId !== newId && !body.startsWith('@'))
    return text + (body || `Binary files ${from} and ${to} differ\n`);
  const label = (sign: string, name: string): string => meta(`${sign} ${name}`, name.includes(' ') ? '\t\n' : '\n');
  return body ? text + label('---', from) + label('+++', to) + (await formatHunks(call, style, section)) : text;
}

/** The short form of each id, for the lines of a patch that start with `index`. */
export async function shortIds(call: Call, style: DiffStyle, ids: readonly (Oid | null)[]): Promise<Map<Oid, string>> {
  const whole = [...new Set(ids.map((id) => id ?? zeroId(call)))];
  const shorten = style.flags.abbrev === false && call.inRepository ? await shortener(call) : style.shorten;
  return new Map((await shorten(whole)).map((short, at) => [whole[at]!, short]));
}

export function sectionsOf(pair: Pair): Section[] {
  const [first = '', second = ''] = pair.bodies!;
  if (pair.status !== 'typechange') return [{ pair, body: first }];
  // Only the side that is a file can be binary.
  const isFile = (mode: number | null): boolean => !!pair.binary && mode! >> 12 === 8;
  return [
    { pair: { ...pair, newMode: null, newId: null, binary: isFile(pair.oldMode) }, body: first },
    { pair: { ...pair, oldMode: null, oldId: null, binary: isFile(pair.newMode) }, body: second },
  ];
}

async function markMoved(call: Call, { moved, flags }: DiffStyle, sections: Section[]): Promise<void> {
  if (!moved) return;
  const bodies = [];
  for (const { pair, body } of sections) {
    const tabWidth = moved.spaces.size ? (await whitespaceRule(call, pair)).tabWidth : 8;
    bodies.push({ body: flags.omitsDeleted && !pair.newMode ? '' : body, tabWidth });
  }
  for (const [at, colors] of movedColors(moved, bodies).entries()) sections[at]!.moved = colors;
}

export async function* formatPatches(call: Call, style: DiffStyle, pairs: readonly Pair[]): AsyncGenerator<string> {
  const short = await shortIds(call, style, [null, ...pairs.flatMap(({ oldId, newId }) => [oldId, newId])]);
  const sections = pairs.flatMap(sectionsOf);
  await markMoved(call, style, sections);
  for (const section of sections) yield await formatSection(call, style, section, short);
}
