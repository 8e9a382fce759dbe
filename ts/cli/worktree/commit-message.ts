// Where the message of a commit comes from, and what the editor is shown.

import type { Commit, Identity } from '../../index.ts';
import { decodeText } from '../../text.ts';
import { addTrailer } from '../../trailers.ts';
import type { Call } from '../core/call.ts';
import { fatal, unsupported } from '../core/exit.ts';
import type { Stream } from '../core/output.ts';
import { pathspecs } from '../core/paths.ts';
import { bodyOf, skipBlankLines, subjectOf } from '../format/message.ts';
import { printLong } from '../status/long.ts';
import type { Report, ReportOptions } from '../status/report.ts';
import { commented, commentMark } from '../status/style.ts';
import { readStateFile } from '../status/under-way.ts';
import { nameOf } from './commit-author.ts';
import { aboveScissors, scissors, type Cleanup } from './message.ts';

export interface Sources {
  messages: readonly string[];
  file: string | undefined;
  /** The commit whose message is taken over. */
  reused: Commit | undefined;
  /** The commit that a rebase is to fold this one into, and how. */
  target: { kind: 'fixup' | 'squash' | 'amend'; commit: Commit } | undefined;
  template: string | undefined;
}

async function ownText(call: Call, { messages, file, reused, target }: Sources): Promise<string | undefined> {
  if (messages.length) return messages.map((text) => text.replace(/(?<=[^\n])$/, '\n')).join('\n');
  if (file !== undefined) return call.readText(file);
  if (reused) return skipBlankLines(reused.message);
  if (target?.kind === 'amend') {
    const { message } = target.commit;
    return message.startsWith('amend!') ? bodyOf(message) : message;
  }
  if (target?.kind === 'fixup') return '';
  const prepared = [await readStateFile(call, 'SQUASH_MSG'), await readStateFile(call, 'MERGE_MSG')];
  return prepared.some((text) => text !== null) ? prepared.join('') : undefined;
}

/** The text to start from. `template` is there if that is a template's, which has to be changed. */
export async function draftMessage(call: Call, sources: Sources): Promise<{ text: string; template?: string }> {
  const { target, reused } = sources;
  const isSame = target?.kind === 'squash' && target.commit.id === reused?.id;
  const title = !target ? '' : isSame ? 'squash! ' : `${target.kind}! ${subjectOf(target.commit.message)}\n\n`;
  const text = await ownText(call, sources);
  if (text?.includes('\0')) throw fatal('a commit message cannot hold a NUL byte');
  if (text !== undefined || !sources.template) return { text: title + (text ?? '') };
  const template = await call.readText(sources.template.replace(/^~(?=\/)/, () => call.env['HOME'] ?? '~'));
  return { text: title + template, template };
}

/** Where the message comes from, as the hook `prepare-commit-msg` is told. `reusedName` is as it was typed. */
export async function originOf(call: Call, sources: Sources, reusedName: string): Promise<string[]> {
  const { messages, file, reused, target, template } = sources;
  if (target?.kind === 'squash') return ['message', ''];
  if (messages.length || file !== undefined || target) return ['message'];
  if (reused) return ['commit', reusedName];
  if ((await readStateFile(call, 'SQUASH_MSG')) !== null) return ['squash'];
  if ((await readStateFile(call, 'MERGE_MSG')) !== null) return ['merge'];
  return template ? ['template'] : [];
}

/** With `core.commentChar` set to `auto`, one that starts no line of the message. */
export function markFor(call: Call, text: string): string {
  if (call.config.get('core.commentChar')?.toLowerCase() !== 'auto') return commentMark(call);
  const own = text.replace(/\n. Conflicts:\n[^]*/, '');
  const mark = '#;@!$%^&|:'.split('').find((each) => !`\n${own}`.includes(`\n${each}`));
  if (!mark) throw fatal('every character that could start a comment starts a line of the message');
  return mark;
}

/** `trailers` are as typed: `Key: value` or `Key=value`. */
export function withTrailers(call: Call, text: string, trailers: readonly string[], mark: string): string {
  const setting = call.config.entries.find(({ key }) => key.startsWith('trailer.'));
  if (setting && trailers.length) throw unsupported(`--trailer with the setting ${setting.key}`);
  return trailers.reduce((message, typed) => {
    const [, key = typed, value = ''] = /^([a-z\d-]*)\s*[:=](.*)$/is.exec(typed) ?? [];
    if (!key.trim()) throw fatal(`the trailer '${typed}' has no key`);
    return addTrailer(message.replace(/(?<=[^\n])$/, '\n'), `${key.trim()}: ${value.trim()}`, mark);
  }, text);
}

interface Setting extends Pick<ReportOptions, 'amend' | 'staging'> {
  report: Report;
  mode: Cleanup;
  mark: string;
  verbose: number;
  author: Identity;
  committer: Identity;
}

/** What follows the draft in the editor: advice and the status as comments, and with `verbose` the patch. */
export async function explanation(call: Call, draft: string, setting: Setting): Promise<string> {
  const { report, mode, mark, verbose, author, committer, amend, staging } = setting;
  let text = '\n';
  const write = (data: string | Uint8Array): void => void (text += typeof data === 'string' ? data : decodeText(data));
  const out: Stream = { write, line: (line = '') => write(`${line}\n`), drain: call.out.drain };
  const say = (line: string = ''): void => out.line(commented(mark, line));
  const cut = (): void => {
    if (aboveScissors(draft + text, mark) !== draft + text) return;
    write(scissors(mark));
    say('Leave the line above as it is. All that follows it is dropped.');
  };
  if (mode === 'scissors') cut();
  else say(`Write the message above. Lines that start with '${mark}' are ${mode === 'strip' ? 'dropped' : 'kept'}.`);
  say();
  if (nameOf(author) !== nameOf(committer)) [`Author:    ${nameOf(author)}`, ''].forEach((line) => say(line));
  await printLong({ ...call, out }, report, { purpose: 'template', mark, amend });
  if (!verbose) return text;
  cut();
  const sides = staging ? pathspecs(call, staging.paths) : { staged: true };
  return text + (await call.repo.diff({ ...call.warns, ...sides, from: report.base, binary: false })).patch;
}
