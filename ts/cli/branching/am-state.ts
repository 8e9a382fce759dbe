// The files in `rebase-apply`. They are git's, so that either can go on with what the other has begun.

import type { Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { fatal, unsupported } from '../core/exit.ts';
import { quoteWord, unquoteWords } from '../core/shell.ts';
import type { Mail } from './am-mail.ts';

/** What holds for all of its mails. */
export interface Series {
  threeWay: boolean;
  quiet: boolean;
  signoff: boolean;
  keepsSubject: boolean;
  /** For `git apply`. */
  applyFlags: string[];
  /** Mails count from 1. */
  next: number;
  last: number;
}

/** The commit that the present mail is to become. */
export type Draft = Pick<Mail, 'name' | 'email' | 'date'> & { message: string };

export function statePath({ repo }: Call, name: string = ''): string {
  return `${repo.gitDir}/rebase-apply${name && `/${name}`}`;
}

export function hasState(call: Call, name?: string): Promise<boolean> {
  return call.git.fs.exists(statePath(call, name));
}

/** Empty if there is no such file. */
export async function readState(call: Call, name: string): Promise<string> {
  return (await hasState(call, name)) ? call.readText(statePath(call, name)) : '';
}

/** In order. `null` removes a file. */
export async function writeState(call: Call, files: Record<string, string | null>): Promise<void> {
  const { fs } = call.git;
  for (const [name, text] of Object.entries(files))
    await (text === null ? fs.rm(statePath(call, name), { force: true }) : fs.writeFile(statePath(call, name), text));
}

export function removeState(call: Call): Promise<void> {
  return call.git.fs.rm(statePath(call), { recursive: true, force: true });
}

export function mailName(number: number): string {
  return String(number).padStart(4, '0');
}

const line = (text: string | null): string => (text ? `${text}\n` : '');
const yesOrNo = (value: boolean): string => (value ? 't\n' : 'f\n');

export async function writeSeries(call: Call, series: Series, mails: readonly string[]): Promise<void> {
  const { refs } = call.repo;
  const { id } = await call.repo.head();
  await (id ? refs.update('ORIG_HEAD', id) : refs.delete('ORIG_HEAD'));
  for (const [at, mail] of mails.entries()) await writeState(call, { [mailName(at + 1)]: mail });
  await writeState(call, {
    threeway: yesOrNo(series.threeWay),
    quiet: yesOrNo(series.quiet),
    sign: yesOrNo(series.signoff),
    keep: yesOrNo(series.keepsSubject),
    utf8: yesOrNo(true),
    messageid: yesOrNo(false),
    scissors: '',
    'quoted-cr': '',
    'apply-opt': line(series.applyFlags.map((flag) => ` ${quoteWord(flag)}`).join('')),
    applying: '',
    'abort-safety': line(id),
    // These two show that the series has begun.
    next: `${series.next}\n`,
    last: `${series.last}\n`,
  });
}

export async function readSeries(call: Call): Promise<Series> {
  const word = async (name: string): Promise<string> => (await readState(call, name)).trim();
  const [next, last] = [Number(await word('next')), Number(await word('last'))];
  if (!(next > 0 && last >= 0)) throw fatal(`${statePath(call)} is damaged; git am --quit removes it`);
  for (const [name, value] of Object.entries({ keep: 'b', messageid: 't', scissors: 't', utf8: 'f' }))
    if ((await word(name)) === value) throw unsupported(`going on with a series that has '${value}' for ${name}`);
  return {
    threeWay: (await word('threeway')) === 't',
    quiet: (await word('quiet')) === 't',
    signoff: (await word('sign')) === 't',
    keepsSubject: (await word('keep')) === 't',
    applyFlags: unquoteWords(await word('apply-opt')),
    next,
    last,
  };
}

export function writeDraft(
  call: Call,
  { name, email, date, subject, body, patch }: Mail,
  message: string,
): Promise<void> {
  const author = Object.entries({ NAME: name, EMAIL: email, DATE: date });
  return writeState(call, {
    info: `Author: ${name}\nEmail: ${email}\nSubject: ${subject}\n${date && `Date: ${date}\n`}\n`,
    msg: body,
    patch,
    'author-script': author.map(([part, value]) => `GIT_AUTHOR_${part}=${quoteWord(value)}\n`).join(''),
    'final-commit': message,
  });
}

export async function readDraft(call: Call): Promise<Draft> {
  const [name, email, date] = unquoteWords(await readState(call, 'author-script'));
  if (date === undefined || !(await hasState(call, 'final-commit')))
    throw fatal('cannot resume: no mail has been read yet; git am --retry goes on, and git am --abort gives up');
  return { name: name!, email: email!, date, message: await readState(call, 'final-commit') };
}

/** `head` is where `--abort` may go back from. */
export function writeNext(call: Call, series: Series, head: Oid | null): Promise<void> {
  return writeState(call, {
    'author-script': null,
    'final-commit': null,
    'abort-safety': line(head),
    next: `${++series.next}\n`,
  });
}
