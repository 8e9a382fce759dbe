// What git's environment variables and `-c` say, as overrides for the library.

import type { IdentityOverride, Overrides } from '../index.ts';
import type { Surroundings } from './core/call.ts';
import { localOffset, parseExactDate } from './core/dates.ts';
import { fatal, unsupported } from './core/exit.ts';

type Environment = Surroundings['env'];

/** Passing over one of these would read or change another thing than the caller means. */
const UNSUPPORTED: readonly string[] = [
  'GIT_INDEX_FILE',
  'GIT_OBJECT_DIRECTORY',
  'GIT_ALTERNATE_OBJECT_DIRECTORIES',
  'GIT_COMMON_DIR',
  'GIT_NAMESPACE',
  'GIT_GRAFT_FILE',
  'GIT_ICASE_PATHSPECS',
  'GIT_GLOB_PATHSPECS',
  'GIT_NOGLOB_PATHSPECS',
  'GIT_PRINT_SHA1_ELLIPSIS',
];

const QUOTED: string = String.raw`'[^']*'(?:\\['!]'[^']*')*`;
const PARAMETER: RegExp = new RegExp(`(${QUOTED})(?:(=)(${QUOTED})?)?(?=\\s|$)`, 'g');

function identityOf(env: Environment, role: 'AUTHOR' | 'COMMITTER'): IdentityOverride {
  const [name, email, when] = ['NAME', 'EMAIL', 'DATE'].map((part) => env[`GIT_${role}_${part}`]);
  const date = when ? parseExactDate(env, when) : { utcOffset: localOffset(env, new Date()) };
  if (!date) throw fatal(`GIT_${role}_DATE is not a date with a time: '${when}'`);
  return { name, email, ...date };
}

function countedSettings(env: Environment): [string, string][] {
  const count = env['GIT_CONFIG_COUNT'] || '0';
  if (!/^\d{1,6}$/.test(count)) throw fatal(`GIT_CONFIG_COUNT is not a count: '${count}'`);
  return Array.from({ length: Number(count) }, (_, at) => {
    const [key, value] = [env[`GIT_CONFIG_KEY_${at}`], env[`GIT_CONFIG_VALUE_${at}`]];
    if (key === undefined || value === undefined)
      throw fatal(`GIT_CONFIG_KEY_${at} or GIT_CONFIG_VALUE_${at} is not set`);
    return [key, value];
  });
}

/** What `git -c` hands on to the hooks and aliases that it runs: `'key'='value'` or `'key=value'`, quoted as for a shell. */
function inheritedSettings(env: Environment): [string, string?][] {
  const text = env['GIT_CONFIG_PARAMETERS'] ?? '';
  const unquote = (word: string): string => word.replace(/'([^']*)'|\\(.)/g, '$1$2');
  if (text.replace(PARAMETER, '').trim()) throw fatal('GIT_CONFIG_PARAMETERS is not a list of quoted settings');
  return Array.from(text.matchAll(PARAMETER), ([, key, equals, value]) =>
    equals ? [unquote(key!), value && unquote(value)] : splitSetting(unquote(key!)),
  );
}

function splitSetting(setting: string): [string, string?] {
  return /^([^=]*)(?:=(.*))?$/s.exec(setting)!.slice(1) as [string, string?];
}

/** The `-c` that a value of `--config-env` stands for. */
export function settingFromVariable(env: Environment, typed: string): string {
  const [, key, name = ''] = /^(.+)=([^=]+)$/s.exec(typed) ?? [];
  if (!key) throw fatal(`--config-env takes <name>=<variable>, not '${typed}'`);
  if (key.includes('=')) throw unsupported('an equals sign in the key of --config-env');
  if (env[name] === undefined) throw fatal(`the variable ${name}, which is to be ${key}, is not set`);
  return `${key}=${env[name]}`;
}

/** `settings` are the values of `-c`. */
export function overridesOf(env: Environment, settings: readonly string[]): Overrides {
  const refused = UNSUPPORTED.find((name) => env[name] && env[name] !== '0');
  if (refused) throw unsupported(`the variable ${refused}`);
  const config = new Map<string, string[]>();
  for (const [key, value = 'true'] of [
    ...countedSettings(env),
    ...inheritedSettings(env),
    ...settings.map(splitSetting),
  ])
    config.set(key, [...(config.get(key) ?? []), value]);
  return {
    config: Object.fromEntries(config),
    author: identityOf(env, 'AUTHOR'),
    committer: identityOf(env, 'COMMITTER'),
    reflogAction: env['GIT_REFLOG_ACTION'],
  };
}
