import { signOff } from '../../trailers.ts';
import { printedBy, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, unsupported } from '../core/exit.ts';
import { integer, lastOf, meaning, text, toggle, type FlagTable, type Values } from '../core/flags.ts';
import { parse, type Operands } from '../core/parse.ts';
import { pathspecs } from '../core/paths.ts';
import { DIFF_FLAGS } from '../diff/flags.ts';
import { readPairs } from '../diff/pairs.ts';
import { printDiff, refuseOtherDiffs } from '../diff/print.ts';
import { diffStyle, type DiffStyle } from '../diff/style.ts';
import { logEncoding } from '../format/encoding.ts';
import { sanitize, skipBlankLines } from '../format/message.ts';
import { configuredPerson } from '../format/person.ts';
import { FOLLOWED_VERSION } from '../format/version.ts';
import type { Entry } from '../walk/entry.ts';
import { WALK_FLAGS } from '../walk/flags.ts';
import { startOrHead } from '../walk/tips.ts';
import { collect, walkCommits } from '../walk/walk.ts';
import { formatMail } from './mail.ts';

const { context, renames, copies, noRenames, fullIndex, algorithm, relative, noPrefix, binary } = DIFF_FLAGS;

const FLAGS = {
  limit: integer('-<n>', 'Take this many of the newest commits'),
  root: toggle('--root', 'Take one revision for its whole history, and not as where to stop'),
  stdout: toggle('--stdout', 'Print the patches, and write no files'),
  directory: text('-o --output-directory <path>', 'Write the files here'),
  quiet: toggle('-q --quiet', 'Do not name the files'),
  numbered: lastOf(toggle('-n --numbered', 'Number even a single patch'), meaning('-N', false, 'Number none')),
  first: integer('--start-number <n>', 'Number the patches from here'),
  reroll: text('-v --reroll-count <n>', 'Mark them as this version of the series'),
  prefix: text('--subject-prefix <text>', 'Start subjects with this, in place of PATCH'),
  signoff: toggle('-s --signoff', 'Add a Signed-off-by line'),
  signature: text('--signature <text>', "End each mail with this, in place of git's version"),
  noStat: toggle('-p --no-stat', 'Leave out the diffstat'),
  ...{ context, renames, copies, noRenames, fullIndex, algorithm, relative, noPrefix, binary },
} satisfies FlagTable;

type Flags = Values<typeof FLAGS>;

const OBEYED: RegExp = /^format\.(pretty|subjectprefix|signature|signoff|outputdirectory|numbered)$/;
const STAT_WIDTH: number = 72;
/** Of a file's name before `.patch`. */
const NAME_LENGTH: number = 57;

/** The oldest first, and the paths that the line keeps to. */
async function chooseCommits(call: Call, { limit, root }: Flags, operands: Operands): Promise<[Entry[], string[]]> {
  const start = await startOrHead(call, operands);
  const [only, another] = start.tips;
  if (only && !another && limit === undefined && !root) {
    const head = await call.repo.resolve('HEAD');
    start.tips = [
      { ...only, isExcluded: true },
      { id: head, commit: head },
    ];
  }
  const flags = { ...parse(WALK_FLAGS, []).flags, limit, maxParents: 1, oldestFirst: true };
  const pages = await collect(walkCommits(call, { flags, start, tipOrder: undefined, options: {} }));
  return [pages.flat(), start.paths];
}

async function styleOf(call: Call, flags: Flags, operands: Operands): Promise<DiffStyle> {
  const given = { ...parse(DIFF_FLAGS, []).flags, ...flags, binary: flags.binary ?? true };
  const style = await diffStyle(call, { ...given, color: false, textconv: false, submodule: 'short' }, operands);
  return {
    ...style,
    forms: new Set(flags.noStat || flags.context !== undefined ? ['patch'] : ['stat', 'summary', 'patch']),
    prefixes: flags.noPrefix ? ['', ''] : ['a/', 'b/'],
    stat: { ...style.stat, width: STAT_WIDTH },
  };
}

export const formatPatch: Command = command({
  summary: 'Write commits as mails, each with its patch',
  usage: '[<flags>] (<since> | <range> | -<n> [<commit>]) [[--] <path>...]',
  flags: FLAGS,
  misuseStatus: 128,
  async run(call, flags, operands) {
    const { config, out } = call;
    const { stdout, reroll, first = 1 } = flags;
    excludeEachOther({ '--stdout': stdout, '-o': flags.directory });
    const setting = config.entries.find(({ key }) => key.startsWith('format.') && !OBEYED.test(key));
    if (setting) throw unsupported(`the setting ${setting.key}`);
    if (!/^utf-?8$/i.test(logEncoding(call))) throw unsupported(`writing mails in ${logEncoding(call)}`);
    const style = await styleOf(call, flags, operands);
    const [commits, paths] = await chooseCommits(call, flags, operands);
    const isAutomatic = (config.get('format.numbered') ?? 'auto') === 'auto';
    const isNumbered = flags.numbered ?? (isAutomatic ? commits.length > 1 : config.boolean('format.numbered'));
    const total = String(first + commits.length - 1);
    const signer = (flags.signoff ?? config.boolean('format.signOff')) && configuredPerson(call, 'committer');
    const isUnsigned = operands.inOrder.findLast(({ key }) => key === 'signature')?.isNegated;
    const signature = isUnsigned ? '' : (flags.signature ?? config.get('format.signature') ?? FOLLOWED_VERSION);
    const directory = (flags.directory ?? config.get('format.outputDirectory') ?? '').replace(/(?<=[^/])$/, '/');

    for (const [at, commit] of commits.entries()) {
      const { id, parents, message } = commit;
      const number = String(first + at);
      const words = [
        flags.prefix ?? config.get('format.subjectPrefix') ?? 'PATCH',
        reroll && `v${reroll}`,
        isNumbered && `${number.padStart(total.length, '0')}/${total}`,
      ].filter(Boolean);
      const pairs = await readPairs(call, style, { ...pathspecs(call, paths), from: parents[0] ?? null, to: id });
      await refuseOtherDiffs(call, style, pairs);
      const signed = signer ? { ...commit, message: signOff(message, signer, '#') } : commit;
      const mail = await printedBy(call, async (inner) => {
        inner.out.write(formatMail(call, signed, words.length ? `[${words.join(' ')}] ` : ''));
        if (pairs.length) inner.out.line(style.forms.has('stat') ? '---' : '');
        await printDiff(inner, style, pairs);
        if (signature) inner.out.line(`-- \n${signature.replace(/\n$/, '')}\n`);
      });
      if (stdout) {
        out.write(at ? `\n${mail}` : mail);
        await out.drain();
        continue;
      }
      const subject = sanitize(skipBlankLines(message).split('\n', 1)[0]!);
      const name = `${reroll ? `${sanitize(`v${reroll}`)}-` : ''}${number.padStart(4, '0')}-${subject}`;
      const file = `${directory}${name.slice(0, NAME_LENGTH)}.patch`;
      await call.git.fs.writeFile(call.absolute(file), mail);
      if (!flags.quiet) out.line(file);
    }
  },
});
