// The subcommands of `git remote` that change its settings.

import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, failure, fatal, misuse } from '../core/exit.ts';
import { list, optional, text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { toRegExp } from '../core/patterns.ts';
import { logNullEntry } from '../refs/null-entry.ts';
import { isOwnRemote, listed, refuseOldRemote, remoteNames, requireRemote } from './remotes.ts';

async function track({ repo }: Call, remote: string, branches: readonly string[], isMirror?: boolean): Promise<void> {
  for (const name of branches)
    await repo.config.add(
      `remote.${remote}.fetch`,
      isMirror ? `+refs/${name}:refs/${name}` : `+refs/heads/${name}:refs/remotes/${remote}/${name}`,
    );
}

export const add: Command = command({
  summary: 'Add a remote',
  usage: '[<flags>] <name> <url>',
  flags: {
    fetch: toggle('-f --fetch', 'Fetch from it at once'),
    tags: toggle('--tags', 'Always fetch every tag, or with --no-tags none'),
    branches: list('-t --track <branch>', 'Fetch only this branch'),
    head: text('-m --master <branch>', 'Point <name>/HEAD at this branch'),
    mirror: optional('--mirror [<direction>]', 'both', 'Mirror all refs: fetch or push'),
  },
  async run(call, { fetch, tags, branches, head, mirror }, { all }) {
    expectOperands(all, 2);
    const [name = '', url = ''] = all;
    const { config, remotes, refs } = call.repo;
    if (mirror && !/^(both|fetch|push)$/.test(mirror)) throw misuse(`--mirror takes fetch or push, not '${mirror}'`);
    excludeEachOther({ '--mirror': mirror, '--master': head });
    if (mirror === 'push' && branches.length) throw fatal('a mirror to push to tracks no branches');
    if (isOwnRemote(call, name)) throw failure(`remote ${name} already exists.`, 3);
    const rival = remoteNames(call.config).find(
      (other) => other.startsWith(`${name}/`) || name.startsWith(`${other}/`),
    );
    if (rival) throw fatal(`the refs of '${name}' would mix with those of the remote '${rival}'`);
    await remotes.create(name, url);
    if (mirror || branches.length) await config.unset(`remote.${name}.fetch`);
    if (mirror !== 'push') await track(call, name, mirror && !branches.length ? ['*'] : branches, !!mirror);
    if (mirror && mirror !== 'fetch') await config.set(`remote.${name}.mirror`, true);
    if (tags !== undefined) await config.set(`remote.${name}.tagOpt`, tags ? '--tags' : '--no-tags');
    if (fetch) call.out.line(`Updating ${name}`);
    if (fetch && (await call.run(['fetch', name]))) throw failure(`could not fetch ${name}`);
    if (head)
      await refs.update(
        `refs/remotes/${name}/HEAD`,
        { target: `refs/remotes/${name}/${head}` },
        { message: 'remote add' },
      );
  },
});

export const rename: Command = command({
  summary: 'Rename a remote and its remote-tracking branches',
  usage: '<old> <new>',
  flags: {},
  async run(call, _, { all }) {
    expectOperands(all, 2);
    const [from = '', to = ''] = all;
    await refuseOldRemote(call, from);
    requireRemote(call, from);
    if (isOwnRemote(call, to)) throw failure(`remote ${to} already exists.`, 3);
    // The logs that there are move along, and no other is begun.
    await (await call.openWith({ 'core.logAllRefUpdates': 'false' })).remotes.rename(from, to);
    const prefix = `refs/remotes/${to}/`;
    for (const { name, target } of await call.repo.refs.list({ prefix })) {
      const message = `remote: renamed refs/remotes/${from}/${name.slice(prefix.length)} to ${name}`;
      if (target) await logNullEntry(call, name, null, message);
    }
  },
});

export const remove: Command = command({
  summary: 'Remove a remote and its remote-tracking branches',
  usage: '<name>',
  flags: {},
  async run(call, _, { all }) {
    expectOperands(all, 1);
    requireRemote(call, all[0]!);
    await call.repo.remotes.delete(all[0]!);
  },
});

export const setBranches: Command = command({
  summary: 'Choose the branches that are fetched',
  usage: '[--add] <name> <branch>...',
  flags: { adds: toggle('--add', 'Keep those that are fetched now') },
  async run(call, { adds }, { all }) {
    expectOperands(all, 1, Infinity);
    const [name = '', ...branches] = all;
    requireRemote(call, name);
    if (!adds) await call.repo.config.unset(`remote.${name}.fetch`, { all: true });
    await track(call, name, branches, call.config.boolean(`remote.${name}.mirror`));
  },
});

export const setUrl: Command = command({
  summary: "Change a remote's URL",
  usage: '[--push] <name> <url> [<old pattern>]\n--add [--push] <name> <url>\n--delete [--push] <name> <pattern>',
  flags: {
    push: toggle('--push', 'The URL for pushes'),
    adds: toggle('--add', 'Add it to the others'),
    deletes: toggle('--delete', 'Remove those that match'),
  },
  wording: { all: 'a pattern for the old one' },
  async run(call, { push, adds, deletes }, { all }) {
    excludeEachOther({ '--add': adds, '--delete': deletes });
    expectOperands(all, 2, adds || deletes ? 2 : 3);
    const [name = '', url = '', pattern = deletes ? url : undefined] = all;
    const { config } = call.repo;
    requireRemote(call, name);
    const key = `remote.${name}.${push ? 'pushurl' : 'url'}`;
    if (pattern === undefined) return adds ? config.add(key, url) : config.set(key, url);
    const urls = listed(call.config, key);
    const only = urls.filter((each) => toRegExp(pattern, 'extended').test(each));
    if (!only.length) throw fatal(`no URL of '${name}' matches '${pattern}'`);
    if (deletes && !push && only.length === urls.length) throw fatal(`'${name}' would be left without a URL`);
    await (deletes ? config.unset(key, { only, all: true }) : config.set(key, url, { only }));
  },
});
