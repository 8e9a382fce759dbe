// `.git/sequencer`, where git keeps a cherry-pick or revert of several commits.

import { parseBoolean } from '../../config-values.ts';
import { GitError } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { readStateFile, readStateIds, SERIES_START, withoutComments, type StateFile } from '../store/state-files.ts';
import type { PickOptions } from './cherry-pick.ts';
import type { CommittingTurn } from './committing.ts';
import { isOurStrategy, isStrategyOption, strategyWords } from './strategy.ts';

export interface Series {
  /** Lines such as `pick 1a2b3c4 Subject`. The first is the step that was taken last, or is stopped at. */
  steps: string[];
  options: PickOptions;
}

/** Where the series has left HEAD. If it is elsewhere, the user has moved on, and an abort must not go back. */
const LAST_HEAD: string = 'sequencer/abort-safety';
export const SERIES_END: StateFile = [SERIES_START, null];

const FLAGS: Readonly<Record<string, 'signoff' | 'recordOrigin' | 'allowEmpty' | 'fastForward'>> = {
  signoff: 'signoff',
  'record-origin': 'recordOrigin',
  'allow-ff': 'fastForward',
  'allow-empty': 'allowEmpty',
  'keep-redundant-commits': 'allowEmpty',
};
/** These ask for an editor, or for what happens here anyway. */
const WITHOUT_EFFECT: RegExp = /^(edit|allow-empty-message|drop-redundant-commits|default-msg-cleanup)$/;
/** A comment, since git has no key for what it does anyway, and fails at one that it does not know. */
const STOPS: string = '# stop if empty';

export function startFiles({ head }: CommittingTurn, zeros: Oid, options: PickOptions): StateFile[] {
  const settings = [
    ...(options.commit === false ? ['no-commit = true'] : []),
    ...Object.keys(FLAGS).flatMap((key) =>
      options[FLAGS[key]!] && !(options.stopIfEmpty && key.startsWith('keep')) ? `${key} = true` : [],
    ),
    ...(options.stopIfEmpty ? [STOPS] : []),
    ...(options.mainline ? [`mainline = ${options.mainline}`] : []),
    ...strategyWords(options).map((word) => `strategy-option = ${word}`),
  ];
  return [
    [SERIES_START, `${head.id ?? zeros}\n`],
    ['sequencer/opts', settings.length ? `[options]\n\t${settings.join('\n\t')}\n` : null],
  ];
}

export function lastHeadFile(head: Oid | null): StateFile {
  return [LAST_HEAD, head ? `${head}\n` : ''];
}

/** The state once the first of `steps` has brought HEAD to `head`. */
export function stepFiles(steps: readonly string[], head: Oid | null): StateFile[] {
  return [lastHeadFile(head), ['sequencer/todo', `${steps.join('\n')}\n`]];
}

export async function hasSeries(turn: RepositoryTurn): Promise<boolean> {
  return (await readStateFile(turn, 'sequencer/todo')) !== null;
}

export async function isWhereSeriesLeftIt(turn: CommittingTurn): Promise<boolean> {
  return ((await readStateIds(turn, LAST_HEAD))[0] ?? null) === turn.head.id;
}

/** Fails if only git can go on with it. */
export async function readSeries(turn: CommittingTurn): Promise<Series | null> {
  const todo = await readStateFile(turn, 'sequencer/todo');
  if (todo === null) return null;
  const steps = (await withoutComments(turn, todo)).split('\n').filter(Boolean);
  const refuse = (what: string): never => {
    const command = todo.startsWith('revert') ? 'revert' : 'cherry-pick';
    throw new GitError(
      'unsupported',
      `this ${command} uses ${what}, which needs git; run \`git ${command} --continue\``,
    );
  };
  for (const step of steps) if (!/^(p|pick|revert)\s+[^\s-]/.test(step)) refuse(`the step '${step}'`);
  const strategyOptions: string[] = [];
  const options: PickOptions = { strategyOptions };
  const text = (await readStateFile(turn, 'sequencer/opts')) ?? '';
  options.stopIfEmpty = text.includes(STOPS);
  for (const [, key = '', value = ''] of text.matchAll(/^\s*([\w-]+) *= *(.*?)\s*$/gm)) {
    if (key === 'strategy-option' && isStrategyOption(value)) strategyOptions.push(value);
    else if (key === 'mainline') options.mainline = Number(value);
    else if (key === 'no-commit') options.commit = !parseBoolean(value);
    else if (Object.hasOwn(FLAGS, key)) options[FLAGS[key]!] = parseBoolean(value);
    else if (
      key === 'gpg-sign'
        ? !turn.options.sign
        : key === 'strategy'
          ? !isOurStrategy(value)
          : !WITHOUT_EFFECT.test(key) && value !== 'false'
    )
      refuse(`${key} = ${value}`);
  }
  return { steps, options };
}
