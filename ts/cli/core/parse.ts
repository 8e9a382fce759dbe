// A command's words, read by git's conventions: bundled short flags, `--name=value`, `--no-name`, and prefixes of names.

import { misuse } from './exit.ts';
import type { FlagTable, Spelling, Values } from './flags.ts';

/** What is left of a command line besides the flags' values. */
export interface Operands {
  /** Those on both sides of `--`. */
  all: string[];
  before: string[];
  /** Undefined if there is no `--`. */
  after: string[] | undefined;
  /** The flags, by their keys, and the operands before `--`, whose key is null, for commands in which order matters. */
  inOrder: { key: string | null; text: string | undefined; isNegated?: boolean }[];
  /** The whole line after the command's name, for the reflog. */
  words: readonly string[];
}

interface Match {
  key: string;
  spelling: Spelling<unknown>;
  negated: boolean;
}

/** Thrown for `-h`, unless the command has a flag of that name. */
export class HelpWanted extends Error {}

function byName(table: FlagTable): Map<string, Match> {
  const declared = Object.entries(table).flatMap(([key, { spellings }]) =>
    spellings.flatMap((spelling) =>
      spelling.names.map((name): [string, Match] => [name, { key, spelling, negated: false }]),
    ),
  );
  const opposites = declared
    .filter(([name, { spelling }]) => name.startsWith('--') && !spelling.isOneWay)
    .map(([name, match]): [string, Match] => [
      name.replace(/^--(no-)?/, (_, no) => (no ? '--' : '--no-')),
      { ...match, negated: true },
    ]);
  return new Map([...opposites, ...declared]);
}

function find(known: Map<string, Match>, name: string): Match {
  const exact = known.get(name);
  if (exact) return exact;
  if (name === '-h' || name === '--help') throw new HelpWanted();
  // A prefix that is a whole word may be a flag of git's that we lack: `--set-upstream` is not `--set-upstream-to`,
  // nor `--merge` `--merges`.
  const longer = [...known.keys()].filter((each) => name.length > 3 && each.startsWith(name));
  if (longer.length === 1 && !/^(-|s$)/.test(longer[0]!.slice(name.length))) return known.get(longer[0]!)!;
  throw misuse(`${name} is unknown, or not supported by this git`);
}

/** With `stopsAtOperand`, the first operand and all that follows it are left as they are. */
export function parse<Table extends FlagTable>(
  table: Table,
  words: readonly string[],
  stopsAtOperand: boolean = false,
): { flags: Values<Table>; operands: Operands } {
  const known = byName(table);
  const flags: Record<string, unknown> = Object.fromEntries(
    Object.entries(table).map(([key, { absent }]) => [key, absent]),
  );
  const operands: Operands = { all: [], before: [], after: undefined, inOrder: [], words };
  let at = 0;

  function take({ key, spelling, negated }: Match, name: string, attached: string | undefined): void {
    const takes = negated ? 'nothing' : spelling.takes;
    if (takes === 'nothing' && attached !== undefined && name !== '-<n>') throw misuse(`${name} takes no value`);
    const text = attached ?? (takes === 'value' ? (words[at++] ?? spelling.ifLast) : undefined);
    if (takes === 'value' && text === undefined) throw misuse(`${name} needs a value`);
    flags[key] = negated ? spelling.negated : spelling.read(text, flags[key], name);
    operands.inOrder.push({ key, text, isNegated: negated });
  }

  function takeBundle(letters: string): void {
    while (letters) {
      const digits = known.has('-<n>') && !known.has(`-${letters[0]}`) ? /^\d+/.exec(letters)?.[0] : undefined;
      const name = digits ? '-<n>' : `-${letters[0]}`;
      const match = find(known, name);
      letters = letters.slice(digits?.length ?? 1);
      if (!digits && match.spelling.takes !== 'nothing') return take(match, name, letters || undefined);
      take(match, name, digits);
    }
  }

  for (let flagsEnded = false; at < words.length;) {
    const word = words[at++]!;
    if (word === '--' && !(stopsAtOperand && flagsEnded)) {
      operands.after = words.slice(at);
      break;
    }
    if (flagsEnded || word === '-' || !word.startsWith('-')) {
      operands.before.push(word);
      operands.inOrder.push({ key: null, text: word });
      flagsEnded ||= stopsAtOperand;
    } else if (word === '--end-of-options') {
      flagsEnded = true;
    } else if (word.startsWith('--')) {
      const [, name, value] = /^([^=]*)(?:=(.*))?$/s.exec(word)!;
      take(find(known, name!), name!, value);
    } else {
      takeBundle(word.slice(1));
    }
  }
  operands.all = [...operands.before, ...(operands.after ?? [])];
  return { flags: flags as Values<Table>, operands };
}

/** Fails unless there are that many operands. */
export function expectOperands(operands: readonly string[], least: number, most: number = least): void {
  if (operands.length < least) throw misuse('an argument is missing');
  if (operands.length > most) throw misuse(`'${operands[most]}' is one argument too many`);
}
