// From a command line to its command: the flags before the name, aliases, and the list of commands.

import { GitError } from '../index.ts';
import { expandAlias } from './aliases.ts';
import { COMMANDS } from './commands.ts';
import { createCall, type Surroundings } from './core/call.ts';
import { Exit, failure, fatal } from './core/exit.ts';
import { list, text, toggle, type FlagTable } from './core/flags.ts';
import { helpOf, inColumns, type Description } from './core/help.ts';
import { HelpWanted, parse } from './core/parse.ts';
import { reword } from './core/wording.ts';
import { overridesOf, settingFromVariable } from './environment.ts';
import { changeDirectory, lookAround, openRepository } from './place.ts';

/** What is known before the command line is read. */
export type Start = Omit<Surroundings, 'found' | 'prefix' | 'config' | 'run' | 'openWith'>;

const GLOBAL_FLAGS = {
  directories: list('-C <path>', 'Run as if started in this directory'),
  settings: list('-c <name>=<value>', 'Override a setting for this command'),
  variables: list('--config-env <name>=<variable>', 'The same, with the value of this variable'),
  gitDir: text('--git-dir <path>', 'Use this git directory, as GIT_DIR does'),
  workTree: text('--work-tree <path>', 'Use this work tree, as GIT_WORK_TREE does'),
  literalPathspecs: toggle('--literal-pathspecs', 'Take no character of a path as a wildcard'),
  noPager: toggle('-P --no-pager', 'Use no pager, as is always so'),
  paginate: toggle('-p --paginate', 'Has no effect, since there is no pager'),
  noReplaceObjects: toggle('--no-replace-objects', 'Pass over replace refs, as is always so'),
  noAdvice: toggle('--no-advice', 'Give no hints, as GIT_ADVICE=0 does'),
  noOptionalLocks: toggle('--no-optional-locks', 'Leave the index alone when only reading'),
  version: toggle('-v --version', 'Print the version'),
} satisfies FlagTable;

const SYNONYMS: ReadonlyMap<string, string> = new Map([['stage', 'add']]);

export const GIT: Description = {
  summary: 'Run a git command',
  usage: '[<flags>] <command> [<arguments>]',
  flags: GLOBAL_FLAGS,
};

function overview(): string {
  const commands = inColumns(Object.entries(COMMANDS).map(([name, { summary }]) => [name, summary]));
  return `${helpOf('', GIT).replace('git  ', 'git ')}\n${commands}\n'git <command> -h' lists what a command takes.\n`;
}

/** `settings` are those of `-c` so far, and `aliases` the ones that have led here. */
async function runWords(
  start: Start,
  words: readonly string[],
  settings: readonly string[],
  aliases: readonly string[],
): Promise<number> {
  const { flags, operands } = parse(GLOBAL_FLAGS, words, true);
  const [name, ...rest] = flags.version ? ['version', ...operands.all] : operands.all;
  if (name === undefined) return (start.out.write(overview()), 1);
  if (name === 'help' && !rest.length) throw new HelpWanted();

  let { cwd } = start;
  for (const path of flags.directories) cwd = await changeDirectory(start.git, cwd, path);
  const env = { ...start.env };
  if (flags.gitDir) env['GIT_DIR'] = flags.gitDir;
  if (flags.workTree) env['GIT_WORK_TREE'] = flags.workTree;
  if (flags.literalPathspecs) env['GIT_LITERAL_PATHSPECS'] = '1';
  if (flags.noAdvice) env['GIT_ADVICE'] = '0';
  if (flags.noOptionalLocks) env['GIT_OPTIONAL_LOCKS'] = '0';
  const here = { ...start, cwd, env };
  const allSettings = [
    ...settings,
    ...operands.inOrder.flatMap(({ key, text: typed = '' }) =>
      key === 'settings' ? typed : key === 'variables' ? settingFromVariable(env, typed) : [],
    ),
  ];
  if (name === 'help') return (await runWords(here, [...rest, '-h'], allSettings, aliases)) % 129;

  const git = await start.git.withOverrides(overridesOf(env, allSettings));
  const place = await lookAround(git, cwd, env);
  if (Object.hasOwn(COMMANDS, name)) {
    const repo = place.found instanceof Error ? null : place.found;
    await start.onStart?.({ command: name, args: rest, cwd, repo, config: place.config.entries });
    const run: Surroundings['run'] = (inner, changes) => dispatch({ ...here, ...changes }, inner, allSettings);
    const openWith: Surroundings['openWith'] = async (config, reflogAction) =>
      openRepository(await git.withOverrides({ config, reflogAction }), cwd, env);
    return COMMANDS[name]!.execute(createCall({ ...here, ...place, git, run, openWith }), name, rest);
  }
  const alias = SYNONYMS.get(name) ?? place.config.get(`alias.${name}`);
  if (alias === undefined)
    throw failure(`'${name}' is not a git command, or not supported by this git; 'git help' lists the commands`);
  if (aliases.includes(name)) throw fatal(`the alias '${name}' leads back to itself`);
  return runWords(here, [...expandAlias(name, alias), ...rest], allSettings, [...aliases, name]);
}

/** Resolves to the exit code, after printing what went wrong. */
export async function dispatch(
  start: Start,
  words: readonly string[],
  settings: readonly string[] = [],
): Promise<number> {
  try {
    start.signal.throwIfAborted();
    return await runWords({ ...start, cwd: await changeDirectory(start.git, '/', start.cwd) }, words, settings, []);
  } catch (error) {
    if (error instanceof HelpWanted) return (start.out.write(overview()), 0);
    const exit = error instanceof GitError ? fatal(reword(error.message)) : error;
    if (!(exit instanceof Exit) || start.signal.aborted) throw error;
    if (exit.message) start.err.line(exit.message);
    return exit.status;
  }
}
