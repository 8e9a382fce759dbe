import type { SubmodulesOptions } from '../../index.ts';
import { redactUrl } from '../../transport/url.ts';
import type { Call } from '../core/call.ts';
import { command, group, type Command } from '../core/command.ts';
import { excludeEachOther, failure, fatal, misuse } from '../core/exit.ts';
import { integer, text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { fromHere, fromRoot } from '../core/paths.ts';
import { withProgress } from '../core/progress.ts';
import { directoryFor } from './clone.ts';
import { foreach } from './submodule-foreach.ts';
import { chosenPaths, printStatus } from './submodule-status.ts';

const COMMON = { needs: 'work-tree', misuseStatus: 1 } as const;

const quiet = toggle('-q --quiet', 'Print nothing but errors');
const recursive = toggle('--recursive', 'Also the submodules inside them');
const cached = toggle('--cached', 'Show the commits that the index records');
const progress = toggle('--progress', 'Show progress, even without a terminal');
const depth = integer('--depth <n>', 'Take only this many commits of history');

async function register(call: Call, chosen: SubmodulesOptions, isQuiet?: boolean): Promise<void> {
  const { submodules, config } = call.repo;
  await submodules.init(chosen);
  for (const { name, path } of isQuiet ? [] : await submodules.list(chosen)) {
    const url = !call.config.get(`submodule.${name}.url`) && (await config.get(`submodule.${name}.url`));
    if (url) call.err.line(`Submodule '${name}' (${redactUrl(url)}) registered for path '${fromHere(call, path)}'`);
  }
}

async function synchronize(call: Call, chosen: SubmodulesOptions, isQuiet?: boolean): Promise<void> {
  const { submodules } = call.repo;
  await submodules.sync(chosen);
  for (const { name, path, state } of isQuiet ? [] : await submodules.status(chosen))
    if (state !== 'uninitialized' || call.config.get(`submodule.${name}.url`))
      call.out.line(`Synchronizing submodule url for '${fromHere(call, path)}'`);
}

/** With `null`, removes the variable from `.gitmodules`. */
async function declare(call: Call, typed: string, variable: string, value: string | null): Promise<string> {
  const { submodules, config } = call.repo;
  const found = (await submodules.list()).find(({ path }) => path === fromRoot(call, typed));
  if (!found) throw fatal(`no submodule mapping found in .gitmodules for path '${typed}'`);
  const [key, options] = [`submodule.${found.name}.${variable}`, { file: '.gitmodules' }];
  await (value === null ? config.unset(key, options) : config.set(key, value, options));
  return found.path;
}

const update: Command = command({
  ...COMMON,
  summary: 'Check out the recorded commits, cloning and fetching as needed',
  usage: '[<flags>] [--] [<path>...]',
  flags: {
    init: toggle('--init', 'Initialize them first'),
    recursive,
    remote: toggle('--remote', "Take the tip of the remote's branch"),
    force: toggle('-f --force', 'Throw away local changes in them'),
    depth,
    jobs: integer('-j --jobs <n>', 'Accepted; they are updated one at a time'),
    quiet,
    progress,
  },
  statuses: { 'local-changes': 1, 'not-a-repository': 1, network: 1, http: 1, auth: 1 },
  async run(call, flags, { all }) {
    const { submodules, config } = call.repo;
    const { init, remote, force } = flags;
    const chosen = await chosenPaths(call, all);
    if (init) await register(call, chosen, flags.quiet);
    for (const { name, path, state } of await submodules.status(chosen)) {
      const isActive =
        state !== 'uninitialized' || (await config.get(`submodule.${name}.url`)) || call.config.get('submodule.active');
      if (state === 'conflicted' || !isActive) {
        if (isActive || all.length)
          call.err.line(
            `Skipping '${fromHere(call, path)}', which is ${isActive ? 'unmerged' : 'not initialized; pass --init'}`,
          );
        continue;
      }
      const options = { paths: path, init, remote, force, depth: flags.depth, recursive: flags.recursive };
      const moved = await withProgress(call, flags, (long) =>
        submodules.update({ ...long, ...call.network, ...options }),
      );
      const done = force ? await submodules.status({ paths: path, recursive: flags.recursive }) : moved;
      for (const each of flags.quiet ? [] : done) {
        const id = 'head' in each ? each.head : each.id;
        if (id) call.out.line(`Submodule path '${fromHere(call, each.path)}': checked out '${id}'`);
      }
    }
  },
});

export const submodule: Command = group({
  leading: { quiet, cached },
  otherwise: command({
    ...COMMON,
    summary: 'Work with the repositories inside this one',
    usage: '[--quiet] [--cached]\n<subcommand> [<flags>] [<arguments>]',
    flags: { quiet, cached },
    async run(call, flags, { all }) {
      if (all.length) throw misuse(`'submodule ${all[0]}' is unknown, or not supported by this git`);
      await printStatus(call, flags, []);
    },
  }),
  subcommands: {
    add: command({
      ...COMMON,
      summary: 'Clone a repository into this one, and stage it',
      usage: '[<flags>] [--] <url> [<path>]',
      flags: {
        branch: text('-b --branch <name>', 'The branch to check out and to follow'),
        name: text('--name <name>', 'Its name, in place of its path'),
        force: toggle('-f --force', 'Even if the path is ignored, or an earlier submodule had the name'),
        depth,
        quiet,
        progress,
      },
      async run(call, flags, { all }) {
        expectOperands(all, 1, 2);
        const [url = '', typed = directoryFor(url, false)] = all;
        if (call.prefix && /^\.\.?\//.test(url))
          throw fatal("a relative URL can only be added from the work tree's root");
        if (!/^(\.\.?)?\/|:/.test(url)) throw fatal(`the URL '${url}' must be absolute, or start with ./ or ../`);
        const path = fromRoot(call, typed);
        const isThere = await call.git.fs.exists(call.absolute(`${typed}/.git`));
        const options = { branch: flags.branch, name: flags.name, force: flags.force, depth: flags.depth };
        await withProgress(call, flags, (long) =>
          call.repo.submodules.add(url, path, { ...long, ...call.network, ...options }),
        );
        if (isThere) call.out.line(`Adding existing repo at '${path}' to the index`);
      },
    }),
    status: command({
      ...COMMON,
      summary: 'Show the commit that each is at',
      usage: '[<flags>] [--] [<path>...]',
      flags: { cached, recursive, quiet },
      run: (call, flags, { all }) => printStatus(call, flags, all),
    }),
    init: command({
      ...COMMON,
      summary: 'Copy their URLs from .gitmodules to the configuration',
      usage: '[--] [<path>...]',
      flags: { quiet },
      run: async (call, flags, { all }) => register(call, await chosenPaths(call, all), flags.quiet),
    }),
    update,
    foreach,
    deinit: command({
      ...COMMON,
      summary: 'Empty their directories, and remove their settings',
      usage: '[-f] (--all | [--] <path>...)',
      flags: { force: toggle('-f --force', 'Even if they have changes'), all: toggle('--all', 'All of them'), quiet },
      async run(call, flags, { all }) {
        excludeEachOther({ '--all': flags.all, 'a path': all[0] }, (message) => failure(message, 129));
        if (!flags.all && !all.length) throw fatal('name the submodules, or pass --all');
        for (const { name, path, url } of await call.repo.submodules.list(await chosenPaths(call, all))) {
          const isThere = await call.git.fs.exists(`${call.repo.dir}/${path}`);
          await call.repo.submodules.deinit(path, { force: flags.force });
          if (isThere && !flags.quiet) call.out.line(`Cleared directory '${fromHere(call, path)}'`);
          if (call.config.get(`submodule.${name}.url`) && !flags.quiet)
            call.out.line(`Submodule '${name}' (${url}) unregistered for path '${fromHere(call, path)}'`);
        }
      },
    }),
    sync: command({
      ...COMMON,
      summary: 'Copy changed URLs from .gitmodules to where they are used',
      usage: '[--recursive] [--] [<path>...]',
      flags: { recursive, quiet },
      run: async (call, flags, { all }) =>
        synchronize(call, { ...(await chosenPaths(call, all)), recursive: flags.recursive }, flags.quiet),
    }),
    'set-url': command({
      ...COMMON,
      summary: "Change a submodule's URL",
      usage: '[--] <path> <url>',
      flags: { quiet },
      async run(call, flags, { all }) {
        expectOperands(all, 2);
        await synchronize(call, { paths: await declare(call, all[0]!, 'url', all[1]!) }, flags.quiet);
      },
    }),
    'set-branch': command({
      ...COMMON,
      summary: 'Choose the branch that update --remote follows',
      usage: '(-b <branch> | -d) [--] <path>',
      flags: { branch: text('-b --branch <name>', 'This branch'), usual: toggle('-d --default', "The remote's HEAD") },
      async run(call, { branch, usual }, { all }) {
        if (!branch === !usual) throw fatal('pass either --branch or --default');
        expectOperands(all, 1);
        await declare(call, all[0]!, 'branch', branch ?? null);
      },
    }),
  },
});
