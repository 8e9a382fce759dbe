import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { command, group, type Command } from '../core/command.ts';
import { misuse } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { add, remove, rename, setBranches, setUrl } from './remote-edit.ts';
import { pruneRemote, setHead, showRemote } from './remote-state.ts';
import { listed, remoteNames, requireRemote, urlsOf } from './remotes.ts';

const verbose = toggle('-v --verbose', 'Print more, such as URLs');

function listRemotes({ config, out }: Call, withUrls?: boolean): void {
  for (const name of remoteNames(config).sort(compareNames)) {
    const { fetch, push } = urlsOf(config, name);
    const [hasUrl, hasPushUrl] = ['url', 'pushurl'].map((key) => listed(config, `remote.${name}.${key}`).length);
    const filter = config.get(`remote.${name}.partialCloneFilter`);
    out.line(withUrls ? `${name}\t${hasUrl ? `${fetch[0]} (fetch)${filter ? ` [${filter}]` : ''}` : ''}` : name);
    if (withUrls && (hasUrl || hasPushUrl)) for (const url of push) out.line(`${name}\t${url} (push)`);
  }
}

export const remote: Command = group({
  leading: { verbose },
  otherwise: command({
    summary: 'List and change the remotes',
    usage: '[-v]\n<subcommand> [<arguments>]',
    flags: { verbose },
    run: async (call, flags, { all }) => (expectOperands(all, 0), listRemotes(call, flags.verbose)),
  }),
  subcommands: {
    add,
    rename,
    remove,
    rm: remove,
    'get-url': command({
      summary: "Print a remote's URL",
      usage: '[--push] [--all] <name>',
      flags: { push: toggle('--push', 'The URL for pushes'), all: toggle('--all', 'Every URL, not only the first') },
      async run(call, flags, { all }) {
        expectOperands(all, 1);
        requireRemote(call, all[0]!);
        const urls = urlsOf(call.config, all[0]!)[flags.push ? 'push' : 'fetch'];
        for (const url of flags.all ? urls : urls.slice(0, 1)) call.out.line(url);
      },
    }),
    'set-url': setUrl,
    'set-branches': setBranches,
    'set-head': command({
      summary: "Choose the branch that a remote's name stands for",
      usage: '<name> (-a | -d | <branch>)',
      flags: { auto: toggle('-a --auto', 'Ask the remote'), deletes: toggle('-d --delete', 'Have none') },
      statuses: { locked: 1 },
      async run(call, { auto, deletes }, { all }) {
        if (auto && deletes) throw misuse('--auto cannot be combined with --delete');
        expectOperands(all, auto || deletes ? 1 : 2);
        await (deletes ? call.repo.refs.delete(`refs/remotes/${all[0]}/HEAD`) : setHead(call, all[0]!, all[1]));
      },
    }),
    show: command({
      summary: "Compare a remote's branches with those here",
      usage: '[-n] [<name>...]',
      flags: { verbose, offline: toggle('-n', 'Do not ask the remote') },
      async run(call, flags, { all }) {
        if (!all.length) listRemotes(call, flags.verbose);
        for (const name of all) await showRemote(call, name, !flags.offline);
      },
    }),
    prune: command({
      summary: 'Delete the remote-tracking branches that a remote no longer has',
      usage: '[-n] <name>...',
      flags: { dryRun: toggle('-n --dry-run', 'Only list them') },
      async run(call, { dryRun }, { all }) {
        expectOperands(all, 1, Infinity);
        for (const name of all) await pruneRemote(call, name, dryRun);
      },
    }),
    update: command({
      summary: 'Fetch from several remotes, by default all',
      usage: '[-p] [<remote or group>...]',
      flags: { verbose, prune: toggle('-p --prune', 'Prune each of them too') },
      async run(call, flags, { all }) {
        const names = all.length ? all : ['default'];
        const isAll = names.at(-1) === 'default' && !call.config.get('remotes.default');
        const prune = flags.prune === undefined ? [] : [flags.prune ? '--prune' : '--no-prune'];
        return call.run([
          'fetch',
          ...prune,
          ...(flags.verbose ? ['-v'] : []),
          '--multiple',
          ...(isAll ? names.with(-1, '--all') : names),
        ]);
      },
    }),
  },
});
