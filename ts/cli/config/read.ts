// `git config get` and `git config list`.

import { normalizeKey } from '../../config-values.ts';
import { isWithin, relativePath } from '../../fs/paths.ts';
import type { ConfigEntry } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { fatal } from '../core/exit.ts';
import { toggle, type FlagTable, type Values } from '../core/flags.ts';
import { quotePath } from '../core/paths.ts';
import { configFile } from './edit.ts';
import { checkKey, entriesOf, PLACE_FLAGS, placeOf, type Place } from './place.ts';
import { asType, extended, typeFlag, valueTest } from './values.ts';

export const READ_FLAGS = {
  ...PLACE_FLAGS,
  type: typeFlag,
  nul: toggle('-z --null', 'End each value with NUL, and each key with a newline'),
  nameOnly: toggle('--name-only', 'Print keys without their values'),
  showOrigin: toggle('--show-origin', 'Say which file each value comes from'),
  showScope: toggle('--show-scope', 'Say which level each value comes from'),
  includes: toggle('--includes', 'Follow includes, as is done unless one file is chosen'),
} satisfies FlagTable;

type Flags = Values<typeof READ_FLAGS>;

export interface Query {
  key: string;
  pattern?: string;
  all?: boolean;
  regexp?: boolean;
  showNames?: boolean;
  fixed?: boolean;
  fallback?: string;
}

/** Git names the usual git directory from where it runs: the work tree's root, or that directory itself. */
function fileOf(call: Call, { typed }: Place, file: string): string {
  if (typed || !call.inRepository) return typed ?? file;
  const { dir, gitDir } = call.repo;
  const start = dir === null ? gitDir === call.cwd && gitDir : gitDir === `${dir}/.git` && dir;
  return start && isWithin(file, gitDir) ? relativePath(start, file) : file;
}

/** `joint` goes between key and value; without it the key is left out. */
function format(call: Call, place: Place, flags: Flags, entry: ConfigEntry, joint: string | undefined): string {
  const [gap, end] = flags.nul ? ['\0', '\0'] : ['\t', '\n'];
  const file = entry.file && fileOf(call, place, entry.file);
  const origin = file ? `file:${flags.nul ? file : quotePath(call, file)}` : 'command line:';
  const value = flags.nameOnly ? null : asType(call, flags.type, entry.key, entry.valueless ? null : entry.value);
  const parts = [...(joint ? [entry.key] : []), ...(value === null ? [] : [value])];
  const isSystems =
    entry.scope === 'global' && entry.file === call.absolute(call.env['GIT_CONFIG_SYSTEM'] ?? '/etc/gitconfig');
  const scope = flags.worktree ? 'local' : isSystems ? 'system' : entry.scope;
  return (
    (flags.showScope ? scope + gap : '') +
    (flags.showOrigin ? origin + gap : '') +
    parts.join(flags.nul ? '\n' : joint) +
    end
  );
}

export async function listAll(call: Call, flags: Flags): Promise<void> {
  const place = placeOf(call, flags);
  const entries = await entriesOf(place, flags.includes);
  const isNamed = place.options.file ?? (flags.global && (call.env['GIT_CONFIG_GLOBAL'] ?? call.env['HOME']));
  const file = !entries.length && isNamed && (await configFile(call, flags));
  if (file && file !== '/dev/null' && !(await call.git.fs.readFile(file).catch(() => undefined)))
    throw fatal(`unable to read config file '${place.typed ?? file}': there is no such file`);
  // A list shows values as they are written, whatever the type.
  for (const entry of entries) call.out.write(format(call, place, { ...flags, type: undefined }, entry, '='));
}

export async function get(call: Call, flags: Flags, query: Query): Promise<number> {
  const place = placeOf(call, flags);
  // Scripts get a colour's code as the default of an empty key.
  const isBare = !query.key && flags.type === 'color' && query.fallback !== undefined;
  const wanted = query.regexp ? extended(normalizeKey(query.key)) : isBare ? '' : checkKey(query.key, 1);
  const matches = valueTest(query.pattern, query.fixed);
  const found = (await entriesOf(place, flags.includes)).filter(
    ({ key, value, valueless }) =>
      (typeof wanted === 'string' ? key === wanted : wanted.test(key)) && matches(valueless ? '' : value),
  );
  if (!found.length && query.fallback !== undefined)
    found.push({ key: query.key, value: query.fallback, scope: 'command' });
  if (isBare) return (call.out.write(asType(call, 'color', '', query.fallback!)!), 0);
  const lines = found.map((entry) => format(call, place, flags, entry, query.showNames ? ' ' : undefined));
  call.out.write((query.all ? lines : lines.slice(-1)).join(''));
  return found.length ? 0 : 1;
}
