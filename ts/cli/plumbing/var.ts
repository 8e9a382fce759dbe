import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { localOffset, parseExactDate } from '../core/dates.ts';
import { unsupported } from '../core/exit.ts';
import { expectOperands } from '../core/parse.ts';
import { dateFormat } from '../format/date.ts';
import { configuredPerson } from '../format/person.ts';
import { nameAndAddress } from '../walk/entry.ts';

function identity(call: Call, role: 'author' | 'committer'): string {
  const [typed, now] = [call.env[`GIT_${role.toUpperCase()}_DATE`], new Date()];
  const when = (typed && parseExactDate(call.env, typed)) || { date: now, utcOffset: localOffset(call.env, now) };
  return `${nameAndAddress(configuredPerson(call, role))} ${dateFormat(call, 'raw')(when)}`;
}

function editor({ env, config }: Call): string | undefined {
  const isDumb = (env['TERM'] ?? 'dumb') === 'dumb';
  const chosen = env['GIT_EDITOR'] ?? config.get('core.editor') ?? (isDumb ? undefined : env['VISUAL']);
  return chosen ?? env['EDITOR'] ?? (isDumb ? undefined : 'vi');
}

const VARIABLES: Readonly<Record<string, (call: Call) => string | undefined>> = {
  GIT_AUTHOR_IDENT: (call) => identity(call, 'author'),
  GIT_COMMITTER_IDENT: (call) => identity(call, 'committer'),
  GIT_EDITOR: editor,
  GIT_SEQUENCE_EDITOR: (call) => call.env['GIT_SEQUENCE_EDITOR'] ?? call.config.get('sequence.editor') ?? editor(call),
};

export const variable: Command = command({
  summary: 'Print whom a commit would name, or the editor',
  usage: `(${Object.keys(VARIABLES).join(' | ')})`,
  needs: 'nothing',
  flags: {},
  async run(call, _, { all }) {
    expectOperands(all, 1);
    if (!Object.hasOwn(VARIABLES, all[0]!)) throw unsupported(`the variable ${all[0]}`);
    const value = VARIABLES[all[0]!]!(call);
    return value === undefined ? 1 : call.out.line(value);
  },
});
