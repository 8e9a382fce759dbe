// The options of a rebase, which git keeps as files among its state. Each is obeyed or refused.

import { GitError } from '../../errors.ts';
import { namesIn } from '../../fs/operations.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import type { CommittingTurn } from './committing.ts';
import { isOurStrategy, isStrategyOption } from './strategy.ts';
import { readStateFile, REBASE_DIR } from '../store/state-files.ts';

export interface RebaseSettings {
  strategyOptions: readonly string[];
  /** What becomes of a commit whose change is there already. */
  redundant: 'drop' | 'keep' | 'stop';
  /** `--ignore-date`: the author's date is now. */
  ignoresDate?: boolean;
  /** `--committer-date-is-author-date`. */
  copiesDate?: boolean;
  signoff?: boolean;
  /** The stand-in for "no commit" that `--root` starts from. */
  squashOnto?: Oid;
}

/** The files that are read here or in rebase-state.ts, and those that change no result. Any other is a new option. */
const KNOWN: RegExp = new RegExp(
  '^(head-name|orig-head|onto|interactive|git-rebase-todo|done|msgnum|end|message(-squash|-fixup)?|author-script|amend|' +
    'stopped-sha|patch|current-fixups|rewritten-(list|pending)|refs-to-delete|squash-onto|update-refs|strategy(_opts)?|' +
    '(drop|keep)_redundant_commits|signoff|ignore_date|cdate_is_adate|gpg_sign_opt|allow_rerere_autoupdate|quiet|verbose|' +
    '(no-)?reschedule-failed-exec|autostash)$',
);
/** Editors and other tools leave files there too. */
const LIKE_GITS: RegExp = /^[a-z_-]+$/;

export async function readRebaseFile(turn: RepositoryTurn, name: string): Promise<string | undefined> {
  return (await readStateFile(turn, `${REBASE_DIR}/${name}`))?.trim();
}

export function onlyGitCan(verb: string, reason: string): GitError {
  return new GitError('unsupported', `this rebase uses ${reason}, which needs git; run \`git rebase --${verb}\``);
}

/** Why only git can go on, if that is so. */
async function findObstacle(turn: CommittingTurn, names: readonly string[]): Promise<string | undefined> {
  const unknown = names.find((name) => LIKE_GITS.test(name) && !KNOWN.test(name));
  if (unknown) return unknown === 'dropped' ? 'the check for missing commits' : unknown;
  if ((await readRebaseFile(turn, 'gpg_sign_opt')) && !turn.options.sign) return 'gpg_sign_opt without `sign`';
  return (await readRebaseFile(turn, 'allow_rerere_autoupdate')) === '--rerere-autoupdate' ? 'rerere' : undefined;
}

export async function readSettings(turn: CommittingTurn, verb: string): Promise<RebaseSettings> {
  const names = await namesIn(turn.fs, `${turn.gitDir}/${REBASE_DIR}`);
  const obstacle = await findObstacle(turn, names);
  if (obstacle) throw onlyGitCan(verb, obstacle);
  const strategy = (await readRebaseFile(turn, 'strategy')) ?? 'ort';
  const options = (await readRebaseFile(turn, 'strategy_opts')) ?? '';
  const strategyOptions = options.match(/[^\s'"-][^\s'"]*/g) ?? [];
  if (!isOurStrategy(strategy) || !strategyOptions.every(isStrategyOption))
    throw onlyGitCan(verb, `the strategy ${strategy} ${options}`.trim());
  return {
    strategyOptions,
    redundant: (['keep', 'drop'] as const).find((way) => names.includes(`${way}_redundant_commits`)) ?? 'stop',
    ignoresDate: names.includes('ignore_date'),
    copiesDate: names.includes('cdate_is_adate'),
    signoff: names.includes('signoff'),
    squashOnto: await readRebaseFile(turn, 'squash-onto'),
  };
}

/** For a rebase that is begun here, which has no other options. */
export function settingFiles(settings: RebaseSettings): Record<string, string | null> {
  const words = settings.strategyOptions.map((word) => ` --${word}`).join('');
  return {
    [`${settings.redundant}_redundant_commits`]: settings.redundant === 'stop' ? null : '',
    ignore_date: settings.ignoresDate ? '' : null,
    cdate_is_adate: settings.copiesDate ? '' : null,
    signoff: settings.signoff ? '--signoff\n' : null,
    ...(words && { strategy: 'ort\n', strategy_opts: `${words}\n` }),
  };
}
