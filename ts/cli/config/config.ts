import type { Call } from '../core/call.ts';
import { command, group, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, misuse } from '../core/exit.ts';
import { text, toggle, type FlagTable, type Values } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { editConfig } from './edit.ts';
import { checkFixed, PLACE_FLAGS } from './place.ts';
import { get, listAll, READ_FLAGS } from './read.ts';
import { typeFlag } from './values.ts';
import { change, moveSection } from './write.ts';

const COMMON = { needs: 'nothing', stopsAtOperand: true, statuses: { locked: 255, io: 255 } } as const;

const fixed = toggle('--fixed-value', 'Take the pattern as the exact value');
const fallback = text('--default <value>', 'Print this if the key is not set');
const CHOICE_FLAGS = {
  all: toggle('--all', 'Every value of a key that has several'),
  pattern: text('--value <pattern>', 'Only the values that match'),
  fixed,
} satisfies FlagTable;

/** The older spelling of the subcommands, each under its flag's name. */
const ACTIONS = {
  '--get': toggle('--get', 'Print the last value: <key> [<pattern>]'),
  '--get-all': toggle('--get-all', 'Print every value: <key> [<pattern>]'),
  '--get-regexp': toggle('--get-regexp', 'Print the keys that match: <key pattern> [<pattern>]'),
  '--add': toggle('--add', 'Add a value: <key> <value>'),
  '--replace-all': toggle('--replace-all', 'Replace every value: <key> <value> [<pattern>]'),
  '--unset': toggle('--unset', 'Remove a value: <key> [<pattern>]'),
  '--unset-all': toggle('--unset-all', 'Remove every value: <key> [<pattern>]'),
  '--rename-section': toggle('--rename-section', 'Rename a section: <old> <new>'),
  '--remove-section': toggle('--remove-section', 'Remove a section: <name>'),
  '--edit': toggle('-e --edit', 'Open the file in the editor'),
  '--list': toggle('-l --list', 'Print every key and value'),
} satisfies FlagTable;

type Action = keyof typeof ACTIONS;
const OLDER_FLAGS = { ...READ_FLAGS, ...ACTIONS, fixed, fallback } satisfies FlagTable;

async function runAction(call: Call, flags: Values<typeof OLDER_FLAGS>, words: string[]): Promise<number | void> {
  const given = (Object.keys(ACTIONS) as Action[]).filter((name) => flags[name]);
  excludeEachOther(Object.fromEntries(given.map((name) => [name, true])), misuse);
  const action = given[0] ?? (words.length === 1 ? '--get' : 'set');
  const [key = '', second, third] = words;
  const sets = /^(set|--add|--replace-all)$/.test(action);
  const takesPattern = /^(set|--(get|unset|replace))/.test(action);
  const least = action === '--list' || action === '--edit' ? 0 : sets || action === '--rename-section' ? 2 : 1;
  expectOperands(words, least, least + Number(takesPattern));
  if (flags.nameOnly && !/list|regexp/.test(action)) throw misuse('--name-only is for --list and --get-regexp');
  if (flags.showOrigin && !/list|get/.test(action)) throw misuse('--show-origin is only for reading');
  if (flags.fallback !== undefined && action !== '--get') throw misuse('--default is only for --get');
  const pattern = !takesPattern ? undefined : sets ? third : second;
  checkFixed(flags.fixed, pattern, misuse);
  if (action === '--list') return listAll(call, flags);
  if (action === '--edit') return editConfig(call, flags);
  if (action.endsWith('section')) return moveSection(call, flags, key, second);
  const regexp = action === '--get-regexp';
  const choice = { ...flags, key, pattern, all: regexp || action.endsWith('-all') };
  if (action.startsWith('--get')) return get(call, flags, { ...choice, regexp, showNames: regexp });
  return change(call, flags, { ...choice, value: sets ? second! : null, append: action === '--add' });
}

export const config: Command = group({
  otherwise: command({
    ...COMMON,
    summary: 'Read and change settings',
    usage: '[<flags>] <key> [<value>]\n<subcommand> [<flags>] [<arguments>]',
    flags: OLDER_FLAGS,
    run: (call, flags, { all }) => runAction(call, flags, all),
  }),
  subcommands: {
    list: command({
      ...COMMON,
      summary: 'Print every key and value',
      usage: '[<flags>]',
      flags: READ_FLAGS,
      run: async (call, flags, { all }) => (expectOperands(all, 0), listAll(call, flags)),
    }),
    get: command({
      ...COMMON,
      summary: "Print a key's value",
      usage: '[<flags>] <key>',
      flags: {
        ...READ_FLAGS,
        ...CHOICE_FLAGS,
        regexp: toggle('--regexp', 'Take the key as a pattern'),
        showNames: toggle('--show-names', 'Print keys too'),
        fallback,
      },
      async run(call, flags, { all }) {
        expectOperands(all, 1);
        checkFixed(flags.fixed, flags.pattern);
        excludeEachOther({ '--default': flags.fallback, '--all': flags.all });
        return get(call, flags, { ...flags, key: all[0]! });
      },
    }),
    set: command({
      ...COMMON,
      summary: 'Give a key a value',
      usage: '[<flags>] <key> <value>',
      flags: { ...PLACE_FLAGS, type: typeFlag, ...CHOICE_FLAGS, append: toggle('--append', 'Keep the other values') },
      async run(call, flags, { all }) {
        expectOperands(all, 2);
        checkFixed(flags.fixed, flags.pattern);
        if (flags.append && flags.pattern !== undefined) throw fatal('--append cannot be combined with --value');
        await change(call, flags, { ...flags, key: all[0]!, value: all[1]! });
      },
    }),
    unset: command({
      ...COMMON,
      summary: "Remove a key's value",
      usage: '[<flags>] <key>',
      flags: { ...PLACE_FLAGS, ...CHOICE_FLAGS },
      async run(call, flags, { all }) {
        expectOperands(all, 1);
        checkFixed(flags.fixed, flags.pattern);
        await change(call, flags, { ...flags, key: all[0]!, value: null });
      },
    }),
    edit: command({
      ...COMMON,
      summary: 'Open the file in the editor',
      usage: '[<flags>]',
      flags: PLACE_FLAGS,
      run: async (call, flags, { all }) => (expectOperands(all, 0), editConfig(call, flags)),
    }),
    'rename-section': command({
      ...COMMON,
      summary: 'Rename a section',
      usage: '[<flags>] <old> <new>',
      flags: PLACE_FLAGS,
      run: async (call, flags, { all }) => (expectOperands(all, 2), moveSection(call, flags, all[0]!, all[1])),
    }),
    'remove-section': command({
      ...COMMON,
      summary: 'Remove a section',
      usage: '[<flags>] <name>',
      flags: PLACE_FLAGS,
      run: async (call, flags, { all }) => (expectOperands(all, 1), moveSection(call, flags, all[0]!)),
    }),
  },
});
