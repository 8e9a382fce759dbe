// A commit as a walk gives it.

import type { ChangedFile, Commit, Identity, Oid, ReflogEntry } from '../../index.ts';
import type { Call } from '../core/call.ts';

export interface ReflogPlace extends ReflogEntry {
  /** As it was typed. */
  ref: string;
  index: number;
  /** What followed the name, if anything did. */
  chosenBy: 'index' | 'date' | undefined;
}

export interface Entry extends Commit {
  side?: 'left' | 'right';
  /** With `--follow` or a pickaxe, the files that it was chosen for. */
  changes?: ChangedFile[];
  reflog?: ReflogPlace;
  /** The other side of `a...b` has the same change. */
  isCherry?: boolean;
  isBoundary?: boolean;
  /** With `-L`, what it did to the lines. */
  linePatch?: string;
  /** It is there only to link its children to its parent. */
  isHidden?: boolean;
  /** With a graph, the parents that are in it. */
  drawnParents?: Oid[];
}

/** The sign before its id, if any. In a graph it stands for the commit. */
export function markOf(entry: Entry, flags: { leftRight?: boolean; cherries?: string; graph?: boolean }): string {
  if (entry.isBoundary) return flags.graph ? 'o' : '-';
  if (entry.isCherry) return '=';
  if (flags.leftRight) return entry.side === 'left' ? '<' : '>';
  return flags.graph ? '*' : flags.cherries && flags.cherries !== 'pick' ? '+' : '';
}

export function nameAndAddress({ name, email }: Identity): string {
  return `${name} <${email}>`;
}

/** The mailmap's answers so far. */
export class People {
  readonly #call: Call;
  readonly #known: Map<string, Identity> = new Map();

  constructor(call: Call) {
    this.#call = call;
  }

  async learn(people: readonly Identity[]): Promise<void> {
    const unknown = people.filter((person) => !this.#known.has(nameAndAddress(person)));
    if (!unknown.length) return;
    const mapped = this.#call.inRepository ? await this.#call.repo.mailmap(unknown) : unknown;
    for (const [at, person] of unknown.entries()) this.#known.set(nameAndAddress(person), mapped[at]!);
  }

  /** It must have been learnt. */
  corrected<Person extends Identity>(person: Person): Person {
    const { name, email } = this.#known.get(nameAndAddress(person))!;
    return { ...person, name, email };
  }
}
