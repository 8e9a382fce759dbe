import { GitError, type InitOptions, type Repository } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, unsupported } from '../core/exit.ts';
import { optional, text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';

const SHARING: Readonly<Record<string, string>> = {
  group: '1',
  true: '1',
  all: '2',
  world: '2',
  everybody: '2',
  umask: '0',
  false: '0',
};

/** The repository whose root or git directory this is. */
function existing({ git }: Call, dir: string): Promise<Repository | undefined> {
  return git
    .open(dir)
    .catch((error: unknown) =>
      error instanceof GitError && ['not-a-repository', 'not-found'].includes(error.code)
        ? undefined
        : Promise.reject(error),
    );
}

export const init: Command = command({
  summary: 'Create a repository',
  usage: '[<flags>] [<directory>]',
  needs: 'nothing',
  flags: {
    quiet: toggle('-q --quiet', 'Print nothing but errors'),
    bare: toggle('--bare', 'Without a work tree'),
    initialBranch: text('-b --initial-branch <name>', 'The name of the first branch'),
    objectFormat: text('--object-format <hash>', 'sha1 or sha256'),
    refFormat: text('--ref-format <format>', 'How refs are stored, which can only be files'),
    gitDir: text('--separate-git-dir <path>', 'Put the git directory here'),
    shared: optional('--shared [<who>]', 'group', 'Let others write to it: group, all, or a mode such as 0660'),
    template: text('--template <directory>', 'Only the empty name, for no template'),
  },
  async run(call, { quiet, bare, initialBranch, shared, ...flags }, { all }) {
    const { env, config } = call;
    expectOperands(all, 0, 1);
    excludeEachOther({ '--bare': bare, '--separate-git-dir': flags.gitDir });
    const refFormat =
      flags.refFormat ?? env['GIT_DEFAULT_REF_FORMAT'] ?? config.get('init.defaultRefFormat') ?? 'files';
    if (refFormat !== 'files')
      throw refFormat === 'reftable' ? unsupported('reftable') : fatal(`'${refFormat}' is not a format of refs`);
    if (flags.template) throw unsupported('--template with a directory');
    for (const name of ['GIT_DIR', 'GIT_WORK_TREE']) if (env[name]) throw unsupported(`init with ${name}`);
    if (flags.template === undefined && (env['GIT_TEMPLATE_DIR'] ?? config.get('init.templateDir')))
      call.err.line('warning: no template is copied by this git');
    const dir = call.absolute(all[0] ?? '.');
    const before = await existing(call, dir);
    const objectFormat = flags.objectFormat ?? (before ? undefined : env['GIT_DEFAULT_HASH']);
    if (before?.dir === null && !bare) throw unsupported('init in a git directory without --bare');
    if (before && flags.gitDir) throw unsupported('moving a git directory with --separate-git-dir');
    if (before && shared) throw unsupported('--shared for a repository that exists');
    if (before && initialBranch)
      call.err.line(`warning: the repository exists, so its branch does not become '${initialBranch}'`);
    const git = shared
      ? await call.git.withOverrides({ config: { 'core.sharedRepository': SHARING[shared] ?? shared } })
      : call.git;
    const repo = await git.init(dir, {
      bare,
      // The library's own default is main.
      initialBranch: initialBranch ?? (config.get('init.defaultBranch') === undefined ? 'master' : undefined),
      objectFormat: objectFormat as InitOptions['objectFormat'],
      gitDir: flags.gitDir && call.absolute(flags.gitDir),
    });
    const isShared = !/^(0|false|umask|)$/.test((await repo.config.get('core.sharedRepository')) ?? '');
    const what = `${before ? 'Reinitialized existing' : 'Initialized empty'}${isShared ? ' shared' : ''}`;
    if (!quiet) call.out.line(`${what} Git repository in ${repo.gitDir}/`);
  },
});
