// The names of refs beside the commits that they lead to.

import { parseBoolean } from '../../config-values.ts';
import type { Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { palette } from '../core/color.ts';
import { fatal } from '../core/exit.ts';
import type { Values } from '../core/flags.ts';
import { wildcard } from '../core/wildcards.ts';
import type { Entry } from '../walk/entry.ts';
import type { LOG_FLAGS } from './flags.ts';

type DecorationFlags = Partial<
  Pick<Values<typeof LOG_FLAGS>, 'decorate' | 'decorateRefs' | 'decorateRefsExclude' | 'clearDecorations'>
>;
export type Punctuation = Record<'prefix' | 'suffix' | 'separator' | 'pointer' | 'tag', string>;

const USUAL: Punctuation = { prefix: ' (', suffix: ')', separator: ', ', pointer: ' -> ', tag: 'tag: ' };
const KINDS = {
  branch: 'refs/heads/',
  remoteBranch: 'refs/remotes/',
  tag: 'refs/tags/',
  stash: 'refs/stash',
  HEAD: 'HEAD',
  grafted: 'grafted',
};

/** Undefined if they are shown only where a format asks for them. */
export function decorationStyle(call: Call, { decorate }: DecorationFlags): 'short' | 'full' | undefined {
  const style = decorate === false ? 'no' : (decorate ?? call.config.get('log.decorate') ?? 'auto');
  if (style === 'short' || style === 'full') return style;
  if (decorate && style !== 'auto' && parseBoolean(style) === undefined) throw fatal(`--decorate cannot be '${style}'`);
  return (style === 'auto' ? call.terminal.stdout : parseBoolean(style)) ? 'short' : undefined;
}

function matcherOf(patterns: readonly string[]): (name: string) => boolean {
  const tests = patterns.map((typed) => {
    const pattern = (typed === 'HEAD' || typed.startsWith('refs/') ? typed : `refs/${typed}`).replace(/\/$/, '');
    return /[*?[\\]/.test(pattern) ? wildcard(pattern) : (name: string) => `${name}/`.startsWith(`${pattern}/`);
  });
  return (name) => tests.some((test) => test(name));
}

function refFilter({ config }: Call, flags: DecorationFlags): (name: string) => boolean {
  const { decorateRefs: only = [], decorateRefsExclude: never = [], clearDecorations } = flags;
  const unlessAsked = config.all('log.excludeDecoration');
  const isAll =
    clearDecorations || never.length || unlessAsked.length || config.get('log.initialDecorationSet') === 'all';
  const [isWanted, isRefused, isHidden] = [
    only.length ? only : Object.values(KINDS).slice(0, -1),
    never,
    unlessAsked,
  ].map(matcherOf);
  return (name) => !isRefused!(name) && (only.length || !isAll ? isWanted!(name) : !isHidden!(name));
}

export class Decorations {
  readonly #call: Call;
  readonly #isFull: boolean;
  readonly #names: Map<Oid, string[]> = new Map();
  #branch: string = '';

  private constructor(call: Call, isFull: boolean) {
    this.#call = call;
    this.#isFull = isFull;
  }

  static async read(call: Call, flags: DecorationFlags): Promise<Decorations> {
    const { repo } = call;
    const decorations = new Decorations(call, decorationStyle(call, flags) === 'full');
    const [refs, tags, head] = await Promise.all([repo.refs.list(), repo.tags.list(), repo.head()]);
    const targets = new Map(tags.map(({ id, target }) => [id, target]));
    const isShown = refFilter(call, flags);
    for (const { name, id } of [...refs, { name: 'HEAD', id: head.id }])
      if (id && isShown(name)) decorations.#add(targets.get(id) ?? id, name);
    decorations.#branch = `refs/heads/${head.branch ?? ''}`;
    return decorations;
  }

  #add(id: Oid, name: string): void {
    if (!this.#names.get(id)?.includes(name)) this.#names.set(id, [name, ...(this.#names.get(id) ?? [])]);
  }

  has(id: Oid): boolean {
    return this.#names.has(id);
  }

  /** Marks the commits at which a shallow history is cut off. */
  async learn(entries: readonly Entry[]): Promise<void> {
    for (const { id, parents } of entries) {
      if (parents.length) continue;
      for await (const { raw, parents: real } of this.#call.repo.log({ from: id, limit: 1, raw: true }))
        if (!real.length && /^tree \w+\nparent /.test(raw!)) this.#add(id, 'grafted');
    }
  }

  format(id: Oid, isColored: boolean, punctuation: Partial<Punctuation> = {}): string {
    const names = this.#names.get(id);
    if (!names) return '';
    const { prefix, suffix, separator, pointer, tag } = { ...USUAL, ...punctuation };
    const { commit, reset } = palette(this.#call, 'diff', isColored, { commit: 'yellow' });
    const colors: Record<string, string> = palette(this.#call, 'decorate', isColored, {
      branch: 'bold green',
      remoteBranch: 'bold red',
      tag: 'bold yellow',
      stash: 'bold magenta',
      HEAD: 'bold cyan',
      grafted: 'bold blue',
    });
    const between = (text: string): string => text && commit + text + reset;
    const show = (name: string): string => {
      const [kind = 'reset'] = Object.entries(KINDS).find(([, start]) => name.startsWith(start)) ?? [];
      const words = [
        kind === 'tag' ? tag : '',
        this.#isFull ? name : name.replace(/^refs\/(heads|tags|remotes)\//, ''),
      ];
      return words.map((word) => word && colors[kind] + word + reset).join('');
    };
    const current = names.includes('HEAD') && names.includes(this.#branch) ? this.#branch : undefined;
    const shown = names
      .filter((name) => name !== current)
      .map((name) => show(name) + (current && name === 'HEAD' ? commit + pointer + reset + show(current) : ''));
    return between(prefix) + shown.join(between(separator)) + between(suffix);
  }
}
