import type { Ref } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, Exit, failure, fatal } from '../core/exit.ts';
import { optional, toggle } from '../core/flags.ts';
import { abbrevFlag, shortener } from '../core/revisions.ts';
import { readRef } from './new-branch.ts';

async function matching(call: Call, prefixes: readonly string[], patterns: readonly string[]): Promise<Ref[]> {
  const lists = await Promise.all(prefixes.map((prefix) => call.repo.refs.list({ prefix })));
  const matches = ({ name }: Ref): boolean =>
    !patterns.length || patterns.some((end) => `/${name}`.endsWith(`/${end}`));
  return lists.flat().filter(matches);
}

export const showRef: Command = command({
  summary: 'List refs with their ids, or check that they exist',
  usage: '[<flags>] [<pattern>...]\n--verify [<flags>] <ref>...\n--exists <ref>',
  flags: {
    branches: toggle('--heads --branches', 'List branches'),
    tags: toggle('--tags', 'List tags'),
    head: toggle('--head', 'List HEAD too'),
    dereference: toggle('-d --dereference', 'Also show what each tag leads to'),
    hash: optional('-s --hash [<n>]', '', 'Show only ids, with this many digits'),
    abbrev: abbrevFlag,
    verify: toggle('--verify', 'Take full names, each of which must exist'),
    exists: toggle('--exists', 'Only say by the exit code whether the ref exists'),
    quiet: toggle('-q --quiet', 'Print nothing'),
  },
  async run(call, { branches, tags, head, dereference, hash, abbrev, verify, exists, quiet }, { all }) {
    excludeEachOther({ '--verify': verify, '--exists': exists });
    if (exists) {
      if (all.length !== 1) throw fatal('--exists takes exactly one ref');
      if (!(await readRef(call, all[0]!))) throw failure('reference does not exist', 2);
      return 0;
    }
    const shorten = await shortener(call, abbrev ?? (hash || false));
    const print = async (refs: readonly Ref[]): Promise<void> => {
      const ids = await shorten(refs.map(({ id }) => id!));
      for (const [at, { name, id }] of refs.entries()) {
        call.out.line(typeof hash === 'string' ? ids[at] : `${ids[at]} ${name}`);
        const peeled = dereference ? await call.repo.resolve(`${id}^{}`) : id!;
        if (peeled !== id) call.out.line(`${(await shorten([peeled]))[0]} ${name}^{}`);
      }
    };
    if (verify) {
      if (!all.length) throw fatal('--verify needs a ref');
      for (const name of all) {
        const ref = await readRef(call, name);
        if (!ref?.id) throw quiet ? new Exit(1) : fatal(`'${name}' - not a valid ref`);
        if (!quiet) await print([ref]);
      }
      return 0;
    }
    const kinds = [...(branches ? ['refs/heads/'] : []), ...(tags ? ['refs/tags/'] : [])];
    const found = [
      head ? await readRef(call, 'HEAD') : null,
      ...(await matching(call, kinds.length ? kinds : ['refs/'], all)),
    ];
    const refs = found.filter((ref): ref is Ref => !!ref?.id);
    if (!quiet) await print(refs);
    return refs.length ? 0 : 1;
  },
});
