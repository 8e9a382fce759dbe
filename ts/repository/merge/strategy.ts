// The options of the merge strategy: git's `-X`.

import { listOf, rule, type Checks } from '../../arguments.ts';
import { aFavor, type Favor, type MergeSettings, type StrategyOptions } from '../ort/merge-file.ts';

/** Options of every call that merges commits. */
export interface StrategyChoice {
  /** In a rebase, as in git, `ours` is the new base and `theirs` is the commit being replayed. */
  favor?: Favor;
  /** What git takes after `-X`, such as `ignore-space-change`, `renormalize`, `no-renames` or `patience`. */
  strategyOptions?: readonly string[];
}

/** `whitespace` has the flags of xdiff.h. */
const WORDS: ReadonlyMap<string, StrategyOptions & { favor?: Favor }> = new Map([
  ['ours', { favor: 'ours' }],
  ['theirs', { favor: 'theirs' }],
  ['default', { algorithm: 'myers' }],
  ['myers', { algorithm: 'myers' }],
  ['minimal', { algorithm: 'minimal' }],
  ['patience', { algorithm: 'patience' }],
  ['histogram', { algorithm: 'histogram' }],
  ['renormalize', { renormalize: true }],
  ['no-renormalize', { renormalize: false }],
  ['find-renames', { renames: true }],
  ['no-renames', { renames: false }],
  ['ignore-all-space', { whitespace: 2 }],
  ['ignore-space-change', { whitespace: 4 }],
  ['ignore-space-at-eol', { whitespace: 8 }],
  ['ignore-cr-at-eol', { whitespace: 16 }],
]);

function meaningOf(word: string): ReturnType<typeof WORDS.get> {
  return WORDS.get(word.replace(/^diff-algorithm=/, '').toLowerCase());
}

export function isStrategyOption(word: unknown): boolean {
  return typeof word === 'string' && !!meaningOf(word);
}

export const strategyChecks: Checks<StrategyChoice> = {
  favor: aFavor,
  strategyOptions: listOf(rule(`one of ${[...WORDS.keys()].join(', ')}`, isStrategyOption)),
};

/** The whole choice as git's words. */
export function strategyWords({ favor, strategyOptions = [] }: StrategyChoice): string[] {
  return [...strategyOptions, ...(favor ? [favor] : [])];
}

/** A later word wins, and one that is not known has no effect. */
export function parseStrategy(choice: StrategyChoice): Pick<MergeSettings, 'favor' | 'strategyOptions'> {
  const all: StrategyOptions & { favor?: Favor } = {};
  for (const meaning of strategyWords(choice).map(meaningOf))
    Object.assign(all, meaning, { whitespace: (all.whitespace ?? 0) | (meaning?.whitespace ?? 0) });
  return { favor: all.favor, strategyOptions: all };
}

/** Since git 2.50, `recursive` is another name for `ort`. */
export function isOurStrategy(name: string): boolean {
  return name === 'ort' || name === 'recursive';
}
