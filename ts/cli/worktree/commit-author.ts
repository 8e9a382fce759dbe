// Whom a commit names.

import type { Commit, Identity } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { parseRoughDate } from '../core/dates.ts';
import { fatal } from '../core/exit.ts';
import { configuredPerson, tidy } from '../format/person.ts';

export const nameOf = ({ name, email }: Identity): string => `${name} <${email}>`;

/** `Name <address>`, or a pattern that picks the newest such author in the history. */
async function namedPerson(call: Call, typed: string): Promise<Identity> {
  const [, name, email] = /^([^<]*)<([^>]*)>/.exec(typed) ?? [];
  if (name?.trim()) return { name: tidy(name), email: tidy(email!) };
  if (typed.includes('>')) throw fatal(`--author takes 'Name <address>', not '${typed}'`);
  const tips = (await call.repo.refs.list()).filter(({ name: ref, id }) => id && /^refs\/(heads|remotes)\//.test(ref));
  const from = [(await call.repo.head()).id ?? [], ...tips.map(({ id }) => id!)].flat();
  for await (const { author } of from.length ? call.repo.log({ ...call.long, from, mailmap: true }) : [])
    if (nameOf(author).toLowerCase().includes(typed.toLowerCase())) return { name: author.name, email: author.email };
  throw fatal(`--author '${typed}' is not 'Name <address>', and is part of no author's name`);
}

/** `source` is the commit whose author is kept where the flags name no other. */
export async function authorOf(
  call: Call,
  flags: { author: string | undefined; date: string | undefined },
  source: Commit | undefined,
): Promise<Identity> {
  const when = flags.date === undefined ? undefined : parseRoughDate(call.env, flags.date);
  if (flags.date !== undefined && !when) throw fatal(`--date takes a date, not '${flags.date}'`);
  const person = flags.author
    ? await namedPerson(call, flags.author)
    : (source?.author ?? configuredPerson(call, 'author'));
  return { ...source?.author, ...person, ...when };
}
