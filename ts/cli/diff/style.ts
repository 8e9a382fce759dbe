// What the flags and the configuration say about a diff.

import type { DiffOptions, Oid, Repository } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { palette, usesColor } from '../core/color.ts';
import { fatal, misuse, unsupported } from '../core/exit.ts';
import type { Values } from '../core/flags.ts';
import type { Operands } from '../core/parse.ts';
import { shortener } from '../core/revisions.ts';
import type { StatLayout } from '../format/diffstat.ts';
import type { DIFF_FLAGS } from './flags.ts';
import { movedRule, type MovedRule } from './moved.ts';
import { pickaxeOf, type Pickaxe } from './pickaxe.ts';

export type DiffFlags = Values<typeof DIFF_FLAGS>;
export type Form =
  'patch' | 'raw' | 'stat' | 'numstat' | 'shortstat' | 'summary' | 'nameOnly' | 'nameStatus' | 'check' | 'noPatch';
type Slot = 'context' | 'meta' | 'frag' | 'func' | 'old' | 'new' | 'commit' | 'whitespace' | 'reset';
export type Prefixes = [old: string | undefined, now: string | undefined];

export interface DiffStyle {
  flags: DiffFlags;
  /** Empty if no flag asks for one. */
  forms: Set<Form>;
  /** With the settings that flags stand for. Undefined outside a repository. */
  repo: Repository | undefined;
  renames: Pick<DiffOptions, 'renames' | 'renameThreshold'>;
  lines: Pick<DiffOptions, 'algorithm' | 'ignoreWhitespace'>;
  hunks: { context: number; functionContext: boolean | undefined; ignoreBlankLines: boolean | undefined };
  /** Whether `--diff-filter` lets a status through. */
  admits: ((letter: string) => boolean) | undefined;
  pickaxe: Pickaxe | undefined;
  /** The start of the paths that `--relative` keeps to. */
  directory: string;
  prefixes: Prefixes;
  stat: StatLayout;
  words: { mode: string; pattern: string | undefined } | undefined;
  isColored: boolean;
  colors: Record<Slot, string>;
  moved: MovedRule | undefined;
  /** The signs of the lines in which white space errors are marked. */
  markedSigns: string;
  /** As `--abbrev` says. */
  shorten(ids: readonly Oid[]): Promise<string[]>;
}

const IMPLIED: Readonly<Record<string, Form[]>> = {
  context: ['patch'],
  binary: ['patch'],
  patchWithRaw: ['patch', 'raw'],
  patchWithStat: ['patch', 'stat'],
  statWidth: ['stat'],
  statNameWidth: ['stat'],
  statGraphWidth: ['stat'],
  statCount: ['stat'],
  compactSummary: ['stat'],
};
const MIXING: readonly Form[] = ['patch', 'raw', 'stat', 'numstat', 'shortstat', 'summary'];
/** Each of these is shown alone. */
const SOLE: readonly Form[] = ['nameOnly', 'nameStatus', 'check', 'noPatch'];

function formsOf(inOrder: Operands['inOrder']): Set<Form> {
  const forms = new Set<Form>();
  for (const { key } of inOrder) {
    for (const form of IMPLIED[key ?? ''] ?? [...MIXING, ...SOLE].filter((each) => each === key)) {
      if (form === 'noPatch') forms.clear();
      if (MIXING.includes(form)) forms.delete('noPatch');
      forms.add(form);
    }
  }
  const sole = SOLE.filter((form) => forms.has(form));
  if (sole.length > 1) throw fatal('only one of --name-only, --name-status, --check and -s can be given');
  return sole.length ? new Set(sole) : forms;
}

/** `-M9` and `-M90%` are the same. */
function renamesOf(inOrder: Operands['inOrder']): DiffStyle['renames'] {
  const given = inOrder.filter(({ key }) => key === 'renames' || key === 'copies' || key === 'noRenames');
  const { key, text = '' } = given.at(-1) ?? {};
  if (!key || key === 'noRenames') return key ? { renames: false } : {};
  if (key === 'copies' && given.at(-2)?.key === 'copies') throw unsupported('-C given twice');
  if (!/^\d*\.?\d*%?$/.test(text)) throw misuse(`'${text}' is not a similarity, such as 90%`);
  const percent = text.endsWith('%') ? parseFloat(text) : Number(`${text.includes('.') ? text : `0.${text}`}e2`);
  if (percent % 1) throw unsupported(`the similarity ${text}, which is not a whole percentage,`);
  return { renames: key === 'copies' ? key : true, renameThreshold: Math.min(percent, 100) || undefined };
}

function filterOf(values: readonly string[]): DiffStyle['admits'] {
  const letters = values.join('');
  if (letters.includes('*')) throw unsupported('* in --diff-filter');
  if (/[^acdmrtuxb]/i.test(letters)) throw misuse(`--diff-filter takes letters of ACDMRTU, not '${letters}'`);
  if (!letters) return undefined;
  return (letter) => !letters.includes(letter.toLowerCase()) && (letters.includes(letter) || !/[A-Z]/.test(letters));
}

function prefixesOf({ config }: Call, inOrder: Operands['inOrder']): Prefixes {
  let prefixes: Prefixes = config.boolean('diff.noPrefix')
    ? ['', '']
    : config.boolean('diff.mnemonicPrefix')
      ? [undefined, undefined]
      : [config.get('diff.srcPrefix') ?? 'a/', config.get('diff.dstPrefix') ?? 'b/'];
  for (const { key, text } of inOrder) {
    if (key === 'noPrefix') prefixes = ['', ''];
    if (key === 'defaultPrefix') prefixes = ['a/', 'b/'];
    if (key === 'srcPrefix' || key === 'dstPrefix') prefixes[Number(key === 'dstPrefix')] = text;
  }
  return prefixes;
}

function linesOf({ config }: Call, flags: DiffFlags): DiffStyle['lines'] {
  const name = (flags.algorithm ?? config.get('diff.algorithm') ?? 'myers').toLowerCase().replace(/^default$/, 'myers');
  const algorithm = (['myers', 'minimal', 'patience', 'histogram'] as const).find((each) => each === name);
  if (!algorithm) throw (flags.algorithm ? misuse : fatal)(`there is no diff algorithm '${name}'`);
  const given = [flags.ignoreAllSpace, flags.ignoreSpaceChange, flags.ignoreSpaceAtEol, flags.ignoreCrAtEol];
  return { algorithm, ignoreWhitespace: (['all', 'change', 'eol', 'cr'] as const).find((_, at) => given[at]) };
}

function wordsOf({ config }: Call, { wordDiff, wordRegex, colorWords }: DiffFlags): DiffStyle['words'] {
  const mode = wordDiff ?? (colorWords === undefined ? wordRegex && 'plain' : 'color');
  if (!mode || mode === 'none') return undefined;
  if (!/^(plain|color|porcelain)$/.test(mode)) throw misuse(`--word-diff takes plain, color, porcelain or none`);
  return { mode, pattern: wordRegex ?? (colorWords || config.get('diff.wordRegex')) };
}

function markedSignsOf({ config }: Call, { wsErrorHighlight }: DiffFlags): string {
  let signs = '';
  for (const word of (wsErrorHighlight ?? config.get('diff.wsErrorHighlight') ?? 'new').split(',').filter(Boolean)) {
    const whole = { none: '', default: '+', all: '+- ' }[word];
    const added = { new: '+', old: '-', context: ' ' }[word];
    if (typeof (whole ?? added) !== 'string')
      throw (wsErrorHighlight ? misuse : fatal)(
        `white space errors are marked in old, new, context, all or none, not '${word}'`,
      );
    signs = whole ?? signs + added;
  }
  return signs;
}

function statOf({ stat, statWidth, statNameWidth, statGraphWidth, statCount }: DiffFlags): StatLayout {
  if (!/^\d*(,\d*){0,2}$/.test(stat || '')) throw misuse(`--stat takes up to three numbers, not '${stat}'`);
  const [width, nameWidth, count] = stat ? stat.split(',').map(Number) : [];
  return {
    width: statWidth ?? width,
    nameWidth: statNameWidth ?? nameWidth,
    count: statCount ?? count,
    graphWidth: statGraphWidth,
  };
}

async function repositoryFor(call: Call, flags: DiffFlags): Promise<Repository | undefined> {
  if (!/^(all|dirty|untracked|none|)$/.test(flags.ignoreSubmodules || ''))
    throw fatal('--ignore-submodules takes all, dirty, untracked or none');
  if (!call.inRepository) return undefined;
  const submodules = flags.ignoreSubmodules ? await call.repo.submodules.list() : [];
  const settings = Object.entries({
    'diff.indentHeuristic': flags.indentHeuristic,
    'diff.interHunkContext': flags.interHunkContext,
    'diff.renameLimit': flags.renameLimit,
    'diff.ignoreSubmodules': flags.ignoreSubmodules || undefined,
    ...Object.fromEntries(submodules.map(({ name }) => [`submodule.${name}.ignore`, flags.ignoreSubmodules])),
  }).flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]]));
  return settings.length ? call.openWith(Object.fromEntries(settings)) : call.repo;
}

export async function diffStyle(call: Call, flags: DiffFlags, { inOrder }: Operands): Promise<DiffStyle> {
  const { config } = call;
  if (!/^\d*$/.test(flags.context || '')) throw misuse(`-U takes a number, not '${flags.context}'`);
  const context = flags.context ? Number(flags.context) : (config.integer('diff.context') ?? 3);
  if (context < 0) throw fatal('diff.context cannot be negative');
  const words = wordsOf(call, flags);
  const isColored =
    ((words?.mode === 'color' || flags.colorWords !== undefined) && flags.color !== false) ||
    usesColor(call, 'diff', flags.color);
  const relative = flags.relative ?? (config.boolean('diff.relative') ? '' : false);
  return {
    flags,
    forms: formsOf(inOrder),
    repo: await repositoryFor(call, flags),
    renames: renamesOf(inOrder),
    lines: linesOf(call, flags),
    hunks: { context, functionContext: flags.functionContext, ignoreBlankLines: flags.ignoreBlankLines },
    admits: filterOf(flags.filter),
    pickaxe: pickaxeOf(flags),
    directory: relative === false ? '' : relative || call.prefix,
    prefixes: prefixesOf(call, inOrder),
    stat: { ...statOf(flags), color: isColored },
    words,
    isColored,
    colors: palette(call, 'diff', isColored, {
      context: config.get('color.diff.plain') ?? '',
      meta: 'bold',
      frag: 'cyan',
      func: '',
      old: 'red',
      new: 'green',
      commit: 'yellow',
      whitespace: 'normal red',
    }),
    moved: movedRule(call, inOrder, isColored && !words),
    markedSigns: markedSignsOf(call, flags),
    shorten: call.inRepository
      ? await shortener(call, flags.abbrev === '0' ? '4' : flags.abbrev)
      : async (ids) => ids.map((id) => (flags.abbrev === false ? id : id.slice(0, Number(flags.abbrev) || 7))),
  };
}

export function showsAny({ forms }: DiffStyle, ...wanted: Form[]): boolean {
  return wanted.some((form) => forms.has(form));
}
