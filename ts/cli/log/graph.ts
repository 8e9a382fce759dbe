// `--graph`: hands out the margin of each line of a log.

import type { Call } from '../core/call.ts';
import { parseColor, RESET } from '../core/color.ts';
import { spaces } from '../format/width.ts';
import type { Entry } from '../walk/entry.ts';
import {
  acrossLanes,
  areSettled,
  dashedParents,
  forkRow,
  planStep,
  shiftLeft,
  type Goals,
  type Row,
  type Step,
} from './graph-rows.ts';

const HUES: readonly string[] = ['red', 'green', 'yellow', 'blue', 'magenta', 'cyan'];

/** A row that is still to be printed. The commit's own is drawn late, since it continues the slopes of the one above. */
interface Queued {
  kind: 'gap' | 'widening' | 'commit' | 'fork' | 'shift';
  draw(): Row;
  /** For a shift, where its lines are. */
  drawn?: Goals;
}

function codeOrNothing({ err }: Call, name: string): string | [] {
  try {
    return parseColor(name);
  } catch {
    err.line(`warning: passing over '${name}' in log.graphColors, which is no colour`);
    return [];
  }
}

export class Graph {
  readonly #colors: readonly string[];
  #color: number = -1;
  #step: Step = planStep([], '', [], () => '');
  #before: Step = this.#step;
  #queue: Queued[] = [];
  #last: Queued | undefined;

  constructor(call: Call, isColored: boolean) {
    const names = call.config.get('log.graphColors')?.split(',') ?? [...HUES, ...HUES.map((hue) => `bold ${hue}`)];
    this.#colors = isColored ? names.flatMap((name) => codeOrNothing(call, name)) : [];
  }

  get width(): number {
    return this.#step.width;
  }

  /** Whether all the lines run straight down again. */
  get isSettled(): boolean {
    return !this.#queue.length;
  }

  /** `mark` stands for the commit. */
  advance({ id, drawnParents: parents = [] }: Entry, mark: string): void {
    const above = this.#step.below;
    const startsLine = parents.length > 1 || !above.some((lane) => lane.id === id);
    const colorFor = (): string => this.#colors[(this.#color += Number(startsLine)) % this.#colors.length] ?? '';
    this.#before = this.#step;
    const step = (this.#step = planStep(above, id, parents, colorFor));
    // The commit before was not shown.
    const queue: Queued[] = this.#queue.length ? [{ kind: 'gap', draw: () => [['.'], ['.'], ['.']] }] : [];
    for (let nth = 0; step.at < above.length - 1 && nth < 2 * dashedParents(step); nth++)
      queue.push({ kind: 'widening', draw: () => this.#wideningRow(nth) });
    queue.push({ kind: 'commit', draw: () => this.#commitRow(mark) });
    if (parents.length > 1) queue.push({ kind: 'fork', draw: () => forkRow(step) });
    for (let { goals } = step; !areSettled(goals);) {
      const { row, drawn, next } = shiftLeft(step, goals);
      queue.push({ kind: 'shift', draw: () => row, drawn });
      goals = next;
    }
    this.#queue = queue;
  }

  #isBelowFork(at: number): boolean {
    return this.#last?.kind === 'fork' && this.#before.at < at;
  }

  /** Makes room for an octopus. */
  #wideningRow(nth: number): Row {
    const { above, at } = this.#step;
    const row = acrossLanes(above, (each) => (each > at && (nth || this.#isBelowFork(each)) ? '\\' : '|'));
    return row.toSpliced(2 * at + 1, 0, ...Array.from({ length: nth }, () => undefined));
  }

  #commitRow(mark: string): Row {
    const { above, below, at, goals, push } = this.#step;
    const row = acrossLanes(above, (each) => {
      if (each > at && push > 0) return push > 1 || (this.#before.push > 0 && this.#isBelowFork(each)) ? '\\' : '|';
      return this.#last?.drawn?.[2 * each + 1] === each && (goals[2 * each] ?? -1) < each ? '/' : '|';
    });
    const count = 2 * dashedParents(this.#step);
    const dashes = Array.from({ length: count }, (_, nth): Row[number] => [
      nth === count - 1 ? '.' : '-',
      below[goals[2 * (at + 2 + (nth >> 1))]!],
    ]);
    return row.toSpliced(2 * at, 2, [mark], ...dashes, undefined);
  }

  #print(row: Row): string {
    const show = ([character, lane]: Row[number] = [' ']): string =>
      lane && this.#colors.length ? lane.color + character + RESET : character;
    return row.map(show).join('') + spaces(this.width - row.length);
  }

  /** The margin of the next line. */
  next(): string {
    const queued = this.#queue.shift();
    const margin = this.#print(queued?.draw() ?? acrossLanes(this.#step.below));
    this.#last = queued ?? this.#last;
    return margin;
  }

  /** The same for an empty line, which must not be the commit's own. */
  padding(): string {
    if (this.#queue[0]?.kind !== 'commit') return this.next();
    const { above, at, parents } = this.#step;
    this.#last = undefined;
    const room = Array.from(
      { length: at < above.length && parents.length > 2 ? 2 * parents.length - 5 : 0 },
      () => undefined,
    );
    return this.#print(acrossLanes(above).toSpliced(2 * at + 1, 0, ...room));
  }

  /** Whole rows down to the commit's, and the margin of that. */
  lead(): string {
    let rows = '';
    while (/gap|widening/.test(this.#queue[0]?.kind ?? '')) rows += `${this.next()}\n`;
    return rows + this.next();
  }

  /** A text whose first line has its margin already, and then the rows that are left. It ends as the text does. */
  beside(text: string): string {
    let shown = text.replace(/\n(?!$)/g, () => `\n${this.next()}`);
    while (!this.isSettled) shown += text.endsWith('\n') ? `${this.next()}\n` : `\n${this.next()}`;
    return shown;
  }
}
