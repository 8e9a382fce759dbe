import { isRefName } from '../../ref-name.ts';
import type { Call } from '../core/call.ts';
import { usesColor } from '../core/color.ts';
import { command, type Command } from '../core/command.ts';
import { editText } from '../core/editor.ts';
import { excludeEachOther, fatal, misuse, unsupported } from '../core/exit.ts';
import { list, optional, text, toggle } from '../core/flags.ts';
import { shortId, tryResolve } from '../core/revisions.ts';
import { signerFor } from '../core/signing.ts';
import { commented, commentMark } from '../status/style.ts';
import { withTrailers } from '../worktree/commit-message.ts';
import { cleanMessage } from '../worktree/message.ts';
import { columnFlag, columnLayout } from '../format/columns.ts';
import { byShortName, chooseRefs, listingFlags, narrows, printRefs } from './listing.ts';
import { logging, readRef, reflogFlag } from './new-branch.ts';
import { parseRefFormat } from './ref-format.ts';

interface Annotation {
  messages: readonly string[];
  file: string | undefined;
  edit: boolean | undefined;
  trailers: readonly string[];
}

async function deleteTags(call: Call, names: readonly string[]): Promise<number> {
  let status = 0;
  for (const name of names) {
    const ref = await readRef(call, `refs/tags/${name}`);
    if (ref?.id) {
      await call.repo.tags.delete(name);
      call.out.line(`Deleted tag '${name}' (was ${await shortId(call, ref.id)})`);
    } else {
      call.err.line(`error: tag '${name}' not found.`);
      status = 1;
    }
  }
  return status;
}

/** Without a message of its own, the editor starts from that of the tag that is replaced. */
async function messageOf(call: Call, { messages, file, edit, trailers }: Annotation, old?: string): Promise<string> {
  const mark = commentMark(call);
  const given = file === undefined ? (messages.length ? messages.join('\n\n') : undefined) : await call.readText(file);
  const isAnnotated = old && (await call.repo.objects.info(old)).type === 'tag';
  const advice = `\n${commented(mark, `Write the tag's message above. Lines that start with '${mark}' are dropped.`)}\n`;
  const start = given ?? (isAnnotated ? (await call.repo.objects.readTag(old)).message : advice);
  const draft = withTrailers(call, start, trailers, mark);
  if (given !== undefined && !edit) return draft;
  const edited = await editText(call, 'TAG_EDITMSG', draft, 'pass the message with -m or -F');
  if (given === undefined && !cleanMessage(edited, 'strip', mark)) throw fatal('the tag has no message');
  return edited;
}

export const tag: Command = command({
  summary: 'List, create or delete tags',
  usage: '[<flags>] [--list <pattern>...]\n[-f] [-a] [-m <message>] <name> [<object>]\n-d <name>...',
  flags: {
    list: toggle('-l --list', 'List the tags, or those that match a pattern'),
    lines: optional('-n [<n>]', '1', 'Show this many lines of each message'),
    ...listingFlags,
    column: columnFlag,
    deletes: toggle('-d --delete', 'Delete tags'),
    annotate: toggle('-a --annotate', 'Make a tag object, with a message'),
    messages: list('-m --message <message>', 'The message; several become paragraphs'),
    file: text('-F --file <file>', 'Read the message from this file, or with - from standard input'),
    edit: toggle('-e --edit', 'Edit the message'),
    trailers: list('--trailer <trailer>', 'Add a trailer to the message'),
    cleanup: text('--cleanup <mode>', 'Tidy the message by strip or whitespace'),
    sign: toggle('-s --sign', 'Make a signed tag object'),
    key: text('-u --local-user <key>', 'Sign it with this key'),
    createReflog: reflogFlag,
    force: toggle('-f --force', 'Replace a tag of this name'),
  },
  async run(call, flags, { all }) {
    const { deletes, lines, messages, file, force, cleanup = 'strip' } = flags;
    const isAnnotated =
      flags.annotate ||
      messages.length > 0 ||
      file !== undefined ||
      flags.edit ||
      !!(flags.trailers[0] ?? flags.key) ||
      flags.sign;
    const isNarrowed = narrows(flags) || lines !== undefined;
    const lists = flags.list || (!deletes && (!all.length || isNarrowed));
    excludeEachOther({ '--list': lists, '-d': deletes, 'the flags that make a tag': isAnnotated || force }, misuse);
    if (lists) {
      if (lines && !/^\d+$/.test(lines)) throw misuse(`-n takes a number, not '${lines}'`);
      if (lines && flags.column) throw fatal('--column cannot be combined with -n');
      const name = '%(refname:lstrip=2)';
      const usual = Number(lines) ? `%(align:15)${name}%(end) %(contents:lines=${lines})` : name;
      const format = await parseRefFormat(call, flags.format ?? usual, usesColor(call, 'ui', flags.color));
      const choice = { prefixes: ['refs/tags/'], matches: byShortName(all, flags), sortSetting: 'tag.sort' };
      const columns = lines ? undefined : columnLayout(call, 'tag', flags.column, 2);
      return printRefs(...(await chooseRefs(call, flags, choice)), format, flags, columns);
    }
    if (isNarrowed) throw fatal('-d cannot be combined with the flags that choose what to list');
    if (deletes) return deleteTags(call, all);

    const [name = '', typed = 'HEAD', extra] = all;
    excludeEachOther({ '-m': messages[0], '-F': file });
    if (extra !== undefined) throw fatal(`'${extra}' is one argument too many`);
    if (cleanup === 'verbatim') throw unsupported('--cleanup=verbatim for a tag');
    if (cleanup !== 'strip' && cleanup !== 'whitespace') throw fatal(`'${cleanup}' is no way to clean up a message`);
    const isForced = isAnnotated && !flags.annotate && call.config.boolean('tag.forceSignAnnotated');
    const signs = flags.key !== undefined || (flags.sign ?? (isForced || call.config.boolean('tag.gpgSign')));
    const sign = signs ? signerFor(call, flags.key, '--no-sign, which overrides tag.gpgSign') : undefined;
    const target = await tryResolve(call, typed);
    if (!target) throw fatal(`Failed to resolve '${typed}' as a valid ref.`);
    if (!isRefName(`refs/tags/${name}`)) throw fatal(`'${name}' is not a valid tag name.`);
    const old = (await readRef(call, `refs/tags/${name}`))?.id ?? undefined;
    if (old && !force) throw fatal(`tag '${name}' already exists`);
    const message = isAnnotated || signs ? await messageOf(call, flags, old) : undefined;
    const id = await (
      await logging(call, flags.createReflog)
    ).tags.create(name, { target, message, cleanup, force, sign });
    if (old && old !== id) call.out.line(`Updated tag '${name}' (was ${await shortId(call, old)})`);
  },
});
