import { compareNames } from '../../text.ts';
import { redactUrl } from '../../transport/url.ts';
import { command, type Command } from '../core/command.ts';
import { fatal, unsupported } from '../core/exit.ts';
import { text, toggle } from '../core/flags.ts';
import { wildcard } from '../core/wildcards.ts';
import { versionOrder } from '../refs/sort.ts';
import { BRANCHES, listRemote, TAGS, urlsOf, usualRemote } from './remotes.ts';
import { unreachable } from './transfer.ts';

export const lsRemote: Command = command({
  summary: "List a remote's refs",
  usage: '[<flags>] [<remote> [<pattern>...]]',
  needs: 'nothing',
  stopsAtOperand: true,
  flags: {
    branches: toggle('-b -h --heads --branches', 'Only branches'),
    tags: toggle('-t --tags', 'Only tags'),
    refs: toggle('--refs', 'Leave out HEAD, and what annotated tags point to'),
    symref: toggle('--symref', 'Also show where symbolic refs point'),
    sort: text('--sort <key>', 'refname or version:refname, reversed after a -'),
    getUrl: toggle('--get-url', "Only print the remote's URL"),
    exitCode: toggle('--exit-code', 'Exit with 2 if no ref matches'),
    quiet: toggle('-q --quiet', 'Do not name the URL on standard error'),
  },
  async run(call, flags, { all: [named, ...patterns] }) {
    const [isKnown, reversed, byVersion] = /^(-?)(v:|version:)?refname$/.exec(flags.sort ?? 'refname') ?? [];
    if (!isKnown) throw unsupported(`--sort=${flags.sort}`);
    const compare = byVersion ? versionOrder(call.config.all('versionsort.suffix')) : compareNames;
    const remote = named ?? usualRemote(call.config, call.inRepository ? (await call.repo.head()).branch : null);
    if (!remote) throw fatal('name a remote or a URL, since none is configured');
    const [url = ''] = urlsOf(call.config, remote).fetch;
    if (flags.getUrl) return call.out.line(url);
    const prefixes = [...(flags.branches ? [BRANCHES] : []), ...(flags.tags ? [TAGS] : [])];
    const refs = await listRemote(call, remote, prefixes.length ? prefixes : undefined).catch(unreachable);
    if (!named && !flags.quiet) call.err.line(`From ${redactUrl(url)}`);
    const tests = patterns.map((pattern) => wildcard(`*/${pattern}`));
    const rows = refs
      .flatMap((ref) => (ref.peeled && !flags.refs ? [ref, { name: `${ref.name}^{}`, id: ref.peeled }] : ref))
      .filter(({ name }) => !flags.refs || name.startsWith('refs/'))
      .filter(({ name }) => !tests.length || tests.some((matches) => matches(`/${name}`)));
    if (flags.sort) rows.sort((a, b) => compare(a.name, b.name) * (reversed ? -1 : 1));
    for (const { name, id, target } of rows) {
      if (flags.symref && target) call.out.line(`ref: ${target}\t${name}`);
      call.out.line(`${id}\t${name}`);
    }
    return flags.exitCode && !rows.length ? 2 : 0;
  },
});
