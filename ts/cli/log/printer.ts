// Prints commits as `log` and `show` do: each with its heading, its message and its changes.

import type { LogOptions, Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { fatal, unsupported } from '../core/exit.ts';
import type { Values } from '../core/flags.ts';
import type { Operands } from '../core/parse.ts';
import { pathspecs } from '../core/paths.ts';
import { printMerge } from '../diff/combined.ts';
import { admitted, linesOf, readPairs, type Pair, type Sides } from '../diff/pairs.ts';
import type { Pickaxe } from '../diff/pickaxe.ts';
import { printDiff, refuseOtherDiffs } from '../diff/print.ts';
import { diffStyle, type DiffStyle } from '../diff/style.ts';
import { markOf, nameAndAddress, type Entry } from '../walk/entry.ts';
import type { Start } from '../walk/tips.ts';
import { followedCommits, walkCommits } from '../walk/walk.ts';
import { decorationStyle } from './decorations.ts';
import { refuseSigned } from './fields.ts';
import type { LOG_FLAGS } from './flags.ts';
import { Graph } from './graph.ts';
import { narrowingOf } from './narrowing.ts';
import { createPretty, typedFormat, type Pretty } from './pretty.ts';
import { Sources } from './sources.ts';

export type LogFlags = Values<typeof LOG_FLAGS>;
type Merges = 'off' | 'first-parent' | 'separate' | 'combined' | 'dense-combined';

const MERGES: Readonly<Record<Merges, readonly string[]>> = {
  off: ['none'],
  'first-parent': ['1', '--dd'],
  separate: [],
  combined: ['c', '-c'],
  'dense-combined': ['cc', '--cc'],
};

function mergesOf({ config }: Call, { merges, firstParent }: LogFlags, isShow: boolean): Merges {
  if (merges === undefined) return firstParent ? 'first-parent' : isShow ? 'dense-combined' : 'off';
  const typed = /^(-?m|on)$/.test(merges) ? (config.get('log.diffMerges') ?? 'separate') : merges;
  if (/^r(emerge)?$/.test(typed)) throw unsupported('--diff-merges=remerge');
  const found = (Object.keys(MERGES) as Merges[]).find((name) => name === typed || MERGES[name].includes(typed));
  if (!found) throw fatal(`--diff-merges cannot be '${typed}'`);
  return found === 'separate' && firstParent ? 'first-parent' : found;
}

export class Printer {
  readonly style: DiffStyle;
  readonly pretty: Pretty;
  /** Whether anything has been printed that the next commit is to be set off from. */
  hasPrinted: boolean = false;
  /** 2 once `--check` has found something. */
  status: number = 0;
  readonly #call: Call;
  readonly #flags: LogFlags;
  readonly #merges: Merges;
  readonly #graph: Graph | undefined;
  readonly #search: Pickaxe | undefined;
  /** `--diff-merges` alone shows the changes of merges and of nothing else. */
  #showsOnlyMerges: boolean = false;
  #endedLine: boolean = true;
  #paths: Sides = {};
  #follows: boolean = false;

  private constructor(call: Call, flags: LogFlags, style: DiffStyle, pretty: Pretty, isShow: boolean) {
    [this.#call, this.#flags, this.style, this.pretty] = [call, flags, style, pretty];
    this.#merges = mergesOf(call, flags, isShow);
    this.#graph = flags.graph ? new Graph(call, style.isColored) : undefined;
    this.#search = style.pickaxe;
    if (style.forms.size) return;
    const impliesPatch = isShow || flags.lines.length > 0 || /^-(c|-cc|-dd)$/.test(flags.merges ?? '');
    this.#showsOnlyMerges = !impliesPatch && (flags.merges ?? '-m') !== '-m' && this.#merges !== 'off';
    style.forms.add(!flags.quiet && (impliesPatch || this.#showsOnlyMerges) ? 'patch' : 'noPatch');
  }

  static async create(
    call: Call,
    flags: LogFlags,
    operands: Operands,
    kind: 'log' | 'show' | 'reflog',
  ): Promise<Printer> {
    const { config } = call;
    if (flags.exitCode) throw unsupported(`--exit-code for ${kind}`);
    const style = await diffStyle(call, flags, operands);
    const pretty = await createPretty(call, flags, operands, {
      format: kind === 'reflog' ? 'oneline' : (config.get('format.pretty') ?? 'medium'),
      date: config.get('log.date'),
      isAbbreviated: kind === 'reflog' || config.boolean('log.abbrevCommit'),
      isMapped: config.boolean('log.mailmap') ?? true,
      isColored: style.isColored,
    });
    const { needs, format } = pretty;
    if (flags.notes === false) needs.delete('notes');
    else if (format.name && (flags.notes !== undefined || typedFormat(flags, operands) === undefined))
      needs.add('notes');
    if (decorationStyle(call, flags) && format.name && (format.name !== 'raw' || flags.decorate))
      needs.add('decorations');
    const showSignature = flags.showSignature ?? config.boolean('log.showSignature');
    if (showSignature) needs.add('raw');
    return new Printer(call, { ...flags, showSignature }, style, pretty, kind === 'show');
  }

  /** Prints each commit that the line chooses. */
  async printAll(start: Start, tipOrder: string | undefined): Promise<void> {
    const [call, flags] = [this.#call, this.#flags];
    const { admits, renames } = this.style;
    const { paths } = start;
    const followsByDefault = paths.length === 1 && !tipOrder && !flags.walkReflogs && call.config.boolean('log.follow');
    const follow = (this.#follows = flags.follow ?? (!!followsByDefault && !/^:|[*?[]/.test(paths[0]!)));
    if (follow && paths.length !== 1) throw fatal('--follow needs exactly one path');
    if (flags.fullDiff && (flags.graph || flags.parents)) throw unsupported('--full-diff with --graph or --parents');
    this.#paths = flags.fullDiff ? {} : pathspecs(call, paths);
    const narrow = narrowingOf(call, flags, this.style, start);
    // The library's search is far quicker, where it can do what is asked.
    const isSimple =
      !(flags.graph || flags.fullDiff || tipOrder || flags.walkReflogs) &&
      (flags.firstParent || this.#merges === 'off');
    const isLiteral = !flags.ignoreCase && !flags.pickaxeRegex;
    const search = this.#search;
    const pickaxe = !isSimple ? undefined : search?.counts ? (isLiteral ? flags.pickaxe : undefined) : search?.pattern;
    this.style.pickaxe = pickaxe ? undefined : search;
    const isChoosy = !!(admits || this.style.pickaxe || (follow && flags.graph));
    const options: LogOptions = {
      ...{ follow, pickaxe, raw: this.pretty.needs.has('raw'), rewriteParents: flags.graph || flags.parents },
      fullHistory: flags.merges !== undefined && /^(first|sep)/.test(this.#merges),
      changes:
        pickaxe || (follow && (isChoosy || !this.style.forms.has('noPatch')))
          ? { renames: follow || renames.renames }
          : false,
    };
    // A graph is of the whole history, even if it shows only the commits of a followed file.
    const followed = follow && flags.graph ? await followedCommits(call, { flags, start, options }) : undefined;
    const isShown = async (entry: Entry): Promise<boolean> => {
      // The graph goes past a commit that is left out here.
      this.#advance(entry);
      if (followed && !(entry.changes = followed.get(entry.id))) return false;
      if (this.#isCombined(entry) && !this.style.pickaxe) return true;
      return (await this.#changesOf(entry)).length > 0;
    };
    const isMapped = flags.mailmap ?? call.config.boolean('log.mailmap') ?? true;
    const people = isMapped ? this.pretty.people : undefined;
    const walk = {
      flags,
      start: followed ? { ...start, paths: [] } : start,
      tipOrder: narrow ? undefined : tipOrder,
      options: followed ? { raw: options.raw } : options,
      narrow,
      people,
      readNote: this.pretty.readNote,
      hasGraph: flags.graph,
      isShown: isChoosy ? isShown : undefined,
    };
    if (flags.source || this.pretty.needs.has('sources')) this.pretty.sources = new Sources(call, walk);
    try {
      for await (const page of walkCommits(call, walk)) {
        await this.pretty.prepare(page);
        for (const entry of page) {
          if (!isChoosy) this.#advance(entry);
          await this.#printCommit(entry);
          await call.out.drain();
        }
      }
    } finally {
      await this.pretty.sources?.close();
    }
  }

  #advance(entry: Entry): void {
    this.#graph?.advance(entry, markOf(entry, this.#flags));
  }

  #isCombined({ parents }: Entry): boolean {
    return parents.length > 1 && this.#merges.endsWith('combined');
  }

  /** Against each parent that it is to be compared with, unless there are none. */
  async #changesOf(entry: Entry): Promise<{ from: Oid | null; pairs: Pair[] }[]> {
    const { id, parents } = entry;
    // A directory that is followed is no file, and has none.
    const changes = entry.changes?.length ? entry.changes : undefined;
    const showsRoot = this.#flags.root || this.#call.config.boolean('log.showRoot') !== false;
    if (this.#isCombined(entry)) throw unsupported('-S or -G in the combined changes of a merge');
    const ofMerge = parents.slice(0, { off: 0, 'first-parent': 1 }[this.#merges as string]);
    const bases =
      parents.length > 1 ? ofMerge : this.#showsOnlyMerges ? [] : parents.length || !showsRoot ? parents : [null];
    const style = this.#follows ? { ...this.style, renames: { renames: true, ...this.style.renames } } : this.style;
    const paths =
      this.#follows && changes
        ? { paths: changes.flatMap(({ path, oldPath }) => [path, oldPath ?? path]) }
        : this.#paths;
    const found =
      changes && !this.#flags.pickaxeAll && new Set(changes.flatMap(({ path, oldPath }) => [path, oldPath]));
    const lists = [];
    for (const from of bases) {
      const all = await readPairs(this.#call, style, { ...paths, from, to: id });
      const pairs = admitted(style, all).filter(({ path }) => !found || found.has(path));
      if (pairs.length) lists.push({ from, pairs });
    }
    return lists;
  }

  async #printCommit(entry: Entry): Promise<void> {
    const [call, { style }, { format }] = [this.#call, this, this.pretty];
    if (this.#flags.showSignature) refuseSigned(entry, '--show-signature');
    if (entry.linePatch !== undefined) {
      this.#printMessage(entry);
      if (!style.forms.has('patch')) return;
      const margin = this.#graph?.padding() ?? '';
      // Git gives the remark about a missing line end no margin.
      return call.out.write(
        linesOf(`\n${entry.linePatch}`)
          .map((line) => (line[0] === '\\' ? line : margin + line))
          .join(''),
      );
    }
    const comparesParents =
      this.#merges === 'separate' && (this.#flags.merges !== '-m' || style.pickaxe || style.admits);
    if (style.forms.has('noPatch') && !(entry.parents.length > 1 && comparesParents)) return this.#printMessage(entry);
    if (this.#isCombined(entry)) {
      this.#printMessage(entry);
      const margin = this.#graph?.padding() ?? '';
      if (format.template !== '') call.out.write(margin + this.#end);
      return printMerge(call, style, entry, this.#paths, this.#merges !== 'combined', margin);
    }
    const lists = await this.#changesOf(entry);
    if (!lists.length) this.#printMessage(entry);
    for (const { from, pairs } of lists) {
      await refuseOtherDiffs(call, style, pairs);
      this.#printMessage(entry, entry.parents.length > 1 && this.#merges === 'separate' ? from : null);
      const margin = this.#graph?.padding() ?? '';
      if (format.name !== 'oneline' && format.template !== '' && !style.forms.has('noPatch'))
        call.out.line(margin + (style.forms.has('stat') && style.forms.has('patch') ? '---' : ''));
      if (await printDiff(call, style, pairs, margin)) this.status = 2;
    }
  }

  get #end(): string {
    return this.#flags.nul ? '\0' : '\n';
  }

  /** The id, with what a flag adds to it. */
  #heading(entry: Entry, from: Oid | null): string {
    const { format, short, isAbbreviated, decorations } = this.pretty;
    const { colors, isColored } = this.style;
    const show = (id: Oid): string => (isAbbreviated ? short.get(id)! : id);
    const words = [
      format.name !== 'oneline' && 'commit',
      !this.#graph && markOf(entry, this.#flags),
      ...[entry.id, ...(this.#flags.parents ? entry.parents : [])].map(show),
      from && `(from ${show(from)})`,
    ];
    const source = this.#flags.source ? `\t${this.pretty.sources!.of(entry.id)}` : '';
    return (
      colors.commit +
      words.filter(Boolean).join(' ') +
      colors.reset +
      source +
      (decorations?.format(entry.id, isColored) ?? '')
    );
  }

  #printMessage(entry: Entry, from: Oid | null = null): void {
    const [{ out }, { pretty }, graph] = [this.#call, this, this.#graph];
    const { name, template, isTerminated } = pretty.format;
    const { reflog } = entry;
    if (this.hasPrinted && !isTerminated)
      out.write((!this.#flags.nul && this.#endedLine ? (graph?.padding() ?? '') : '') + this.#end);
    this.hasPrinted = true;
    out.write(graph?.lead() ?? '');
    if (name) out.write(this.#heading(entry, from) + (name === 'oneline' ? ' ' : `\n${graph?.next() ?? ''}`));
    if (name && reflog) {
      const selector = pretty.selector(reflog, false);
      if (name === 'oneline') return out.line(`${selector}: ${reflog.message}`);
      out.line(`Reflog: ${selector} (${nameAndAddress(reflog.committer)})\nReflog message: ${reflog.message}`);
    }
    const text = pretty.text(entry, graph?.width);
    this.#endedLine = text.endsWith('\n');
    out.write(graph?.beside(text) ?? text);
    if (isTerminated && template !== '') out.write((this.#endedLine ? (graph?.padding() ?? '') : '') + this.#end);
  }
}
