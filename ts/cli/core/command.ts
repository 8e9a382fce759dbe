// What a command is made of, and how one is run.

import { GitError, type GitErrorCode } from '../../index.ts';
import { workTreeOf, type Call } from './call.ts';
import { Exit, UsageError } from './exit.ts';
import type { FlagTable, Values } from './flags.ts';
import { helpOf, usageOf, type Description } from './help.ts';
import { HelpWanted, parse, type Operands } from './parse.ts';
import { reword } from './wording.ts';

interface Definition<Table extends FlagTable> extends Omit<Description, 'subcommands'> {
  /** By default a repository, with or without a work tree. */
  needs?: 'nothing' | 'work-tree';
  /** Give each the key of the library's option that it sets: a message about that option then names the flag. */
  flags: Table;
  /** What to say in place of an option or a method that has no flag of its key: `{ strategy: '--rebase' }`. */
  wording?: Record<string, string>;
  /** Git's exit code for these failures of the library. For any other it is 128. */
  statuses?: Partial<Record<GitErrorCode, number>>;
  /** Git's exit code for a line that it does not take, if that is not 129. */
  misuseStatus?: number;
  /** Flags end at the first operand. */
  stopsAtOperand?: boolean;
  /** Resolves to the exit code; nothing means 0. */
  run(call: Call, flags: Values<Table>, operands: Operands): Promise<number | void>;
}

export interface Command extends Description {
  /** `name` is how it was called, such as `stash pop`. */
  execute(call: Call, name: string, words: readonly string[]): Promise<number>;
}

export function command<Table extends FlagTable>(definition: Definition<Table>): Command {
  const { needs, flags: table, wording = {}, statuses = {}, misuseStatus, stopsAtOperand } = definition;
  return {
    ...definition,
    async execute(call, name, words) {
      try {
        if (words.length === 1 && words[0] === '-h') throw new HelpWanted();
        const { flags, operands } = parse(table, words, stopsAtOperand);
        if (needs !== 'nothing' && call.found instanceof Error) throw call.found;
        if (needs === 'work-tree') workTreeOf(call);
        return (await definition.run(call, flags, operands)) ?? 0;
      } catch (error) {
        if (error instanceof HelpWanted) {
          call.out.write(helpOf(name, definition));
          return 129;
        }
        if (error instanceof UsageError) {
          const advice = `${usageOf(name, definition)}\n'git ${name} -h' lists the flags.`;
          throw new Exit(misuseStatus ?? error.status, `${error.message}\n${advice}`);
        }
        if (!(error instanceof GitError)) throw error;
        const status = statuses[error.code] ?? 128;
        throw new Exit(status, `${status === 128 ? 'fatal' : 'error'}: ${reword(error.message, table, wording)}`);
      }
    },
  };
}

interface GroupDefinition {
  subcommands: Record<string, Command>;
  /** Takes a line that names no subcommand. Its summary stands for the group. */
  otherwise: Command;
  /** Flags that may come before the subcommand's name. They are passed on to it. */
  leading?: FlagTable;
}

/** A command such as `stash`, whose first operand chooses what it does. */
export function group({ subcommands, otherwise, leading = {} }: GroupDefinition): Command {
  function positionOfName(words: readonly string[]): number {
    try {
      const { operands } = parse(leading, words, true);
      return operands.after ? -1 : words.length - operands.before.length;
    } catch {
      return -1;
    }
  }

  const whole: Command = {
    ...otherwise,
    subcommands,
    async execute(call, name, words) {
      const at = positionOfName(words);
      const chosen = words[at] ?? '';
      if (Object.hasOwn(subcommands, chosen))
        return subcommands[chosen]!.execute(call, `${name} ${chosen}`, words.toSpliced(at, 1));
      if (words[0] !== '-h' && words[0] !== '--help') return otherwise.execute(call, name, words);
      call.out.write(helpOf(name, whole));
      return 129;
    },
  };
  return whole;
}
