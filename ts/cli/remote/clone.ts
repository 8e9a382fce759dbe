import { displayPath } from '../../fs/paths.ts';
import { GitError, type CloneOptions } from '../../index.ts';
import { isRefName } from '../../ref-name.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, unsupported } from '../core/exit.ts';
import { integer, list, text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { withProgress } from '../core/progress.ts';
import { isPath, rewritten, verbatim } from './remotes.ts';
import { HISTORY_FLAGS, historyOf, TRANSFER_FLAGS, unreachable } from './transfer.ts';

/** The last part of a URL, without a user, a port or `.git`. */
export function directoryFor(url: string, isBare: boolean): string {
  const path = url
    .replace(/^.*?:\/\//, '')
    .replace(/^[^/]*@/, '')
    .replace(/(?<=.)(\/+\.git)?[/\s]*$/, '');
  const last = (path.includes('/') ? path : path.replace(/:\d*$/, '')).split(/[/:]/).at(-1)!;
  const name = last
    .replace(/\.(git|bundle)$/, '')
    .replace(/[\0- ]+/g, ' ')
    .trim();
  if (!name) throw fatal('the URL gives no name for a directory; pass one after it');
  return isBare ? `${name}.git` : name;
}

/** A path is stored as it was typed, after the working directory. */
async function sourceOf(call: Call, typed: string): Promise<string> {
  const exists = await Promise.all(
    ['', '.git', '.bundle'].map((ending) => call.git.fs.exists(call.absolute(typed + ending))),
  );
  if (!exists.includes(true)) throw fatal(`repository '${typed}' does not exist`);
  const path = typed + (exists[0] || exists[1] ? '' : '.bundle');
  return /^([/\\]|[a-z]:)/i.test(path) ? path : `${displayPath(call.cwd).replace(/\/$/, '')}/${path}`;
}

function parseSettings(typed: readonly string[]): Record<string, string[]> {
  const settings: Record<string, string[]> = {};
  for (const each of typed) {
    const [key = '', value = 'true'] = each.split(/=(.*)/s);
    if (/^remote\..*\.fetch$/i.test(key)) throw unsupported(`--config with ${key}`);
    settings[key] = [...(Object.hasOwn(settings, key) ? settings[key]! : []), value];
  }
  return settings;
}

export const clone: Command = command({
  summary: 'Copy a repository into a new directory',
  usage: '[<flags>] [--] <url> [<directory>]',
  needs: 'nothing',
  flags: {
    ...TRANSFER_FLAGS,
    branch: text('-b --branch <name>', 'Check out this branch or tag'),
    origin: text('-o --origin <name>', 'Call the remote this, in place of origin'),
    bare: toggle('--bare', 'Without a work tree'),
    mirror: toggle('--mirror', "Bare, and with all of the remote's refs"),
    noCheckout: toggle('-n --no-checkout', 'Leave the work tree empty'),
    ...HISTORY_FLAGS,
    singleBranch: toggle('--single-branch', 'Take one branch only, as is the default with --depth'),
    tags: toggle('--tags', 'Take tags, as is the default'),
    filter: text('--filter <filter>', 'Leave contents until they are needed: blob:none or blob:limit=<size>'),
    sparse: toggle('--sparse', 'Check out only the files at the root'),
    submodules: toggle('--recursive --recurse-submodules', 'Clone the submodules too'),
    shallowSubmodules: toggle('--shallow-submodules', 'Take one commit of each submodule'),
    remoteSubmodules: toggle('--remote-submodules', "Check out the tip of each submodule's branch"),
    jobs: integer('-j --jobs <n>', 'Accepted; submodules are cloned one at a time'),
    settings: list('-c --config <key>=<value>', 'Put this setting into the new repository'),
    gitDir: text('--separate-git-dir <path>', 'Put the git directory here'),
    local: toggle('-l --local', 'Take the whole history from a path, whatever --depth says, as is the default'),
    noHardlinks: toggle('--no-hardlinks', 'Share no files with the source, as is always so'),
    template: text('--template <directory>', 'Only the empty name, for no template'),
  },
  async run(call, flags, { all }) {
    expectOperands(all, 1, 2);
    const { branch, origin, mirror, tags, filter, verbosity } = flags;
    const [bare, quiet] = [!!(flags.bare || mirror), verbosity === 'quiet'];
    excludeEachOther({ '--bare': bare, '--separate-git-dir': flags.gitDir });
    if (flags.template) throw unsupported('--template with a directory');
    if (call.env['GIT_WORK_TREE']) throw unsupported('clone with GIT_WORK_TREE');
    if (filter !== undefined && !filter.startsWith('blob:')) throw unsupported(`--filter=${filter}`);
    if (origin !== undefined && !isRefName(`refs/remotes/${origin}/x`))
      throw fatal(`'${origin}' is not a valid remote name`);
    const [typed = '', name = directoryFor(typed, bare)] = all;
    const isLocal = isPath(typed) && !rewritten(call.config, typed);
    const url = isLocal ? await sourceOf(call, typed) : typed;
    const history = historyOf(call, flags);
    const isShallow = !!(history.depth ?? history.since);
    const takesAll = isLocal && flags.local !== false;
    if (isShallow && takesAll)
      call.err.line('warning: a clone from a path takes the whole history; use file:// or --no-local');
    const settings = parseSettings(flags.settings);
    const git = await call.git.withOverrides({
      config: { ...settings, ...(isLocal && verbatim(url)), ...(origin && { 'clone.defaultRemoteName': origin }) },
    });
    const dir = call.absolute(name);
    if (!quiet) call.err.line(`Cloning into ${bare ? 'bare repository ' : ''}'${name}'...`);
    const repo = await withProgress(call, { ...flags, quiet }, (long) =>
      git
        .clone(url, dir, {
          ...long,
          ...call.network,
          ...(!takesAll && history),
          ...{ branch, bare, mirror, tags },
          singleBranch: flags.singleBranch ?? isShallow,
          checkout: !flags.noCheckout,
          filter: filter as CloneOptions['filter'],
          sparse: flags.sparse ? [] : undefined,
          gitDir: flags.gitDir && call.absolute(flags.gitDir),
        })
        .catch((error: unknown) => {
          if (!(error instanceof GitError) || error.code !== 'already-exists' || flags.gitDir) unreachable(error);
          throw fatal(`destination path '${name}' already exists and is not an empty directory.`);
        }),
    );
    for (const [key, values] of Object.entries(settings)) for (const value of values) await repo.config.add(key, value);
    const { id } = await repo.head();
    if (!id) call.err.line("warning: nothing is checked out, since the remote's HEAD has no commit");
    if (flags.submodules) await repo.config.add('submodule.active', '.');
    if (!flags.submodules || bare || flags.noCheckout || !id) return 0;
    const extras = { '--quiet': quiet, '--depth=1': flags.shallowSubmodules, '--remote': flags.remoteSubmodules };
    const chosen = Object.entries(extras).flatMap(([flag, is]) => (is ? flag : []));
    return call.run(['submodule', 'update', '--init', '--recursive', ...chosen], {
      cwd: dir,
      env: { ...call.env, GIT_DIR: undefined },
    });
  },
});
