import { command, group, type Command } from '../core/command.ts';
import { failure } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { applying, branch } from './apply.ts';
import { entryNamed, indexOf, sayDropped, STASH } from './entry.ts';
import { create, pushing, save, store } from './push.ts';
import { list, show } from './show.ts';

const drop: Command = command({
  summary: 'Delete an entry',
  usage: '[-q] [<entry>]',
  flags: { quiet: toggle('-q --quiet', 'Print nothing but errors') },
  async run(call, { quiet }, { all }) {
    const entry = await entryNamed(call, all);
    await call.repo.stash.drop(indexOf(entry));
    if (!quiet) sayDropped(call, entry);
  },
});

const clear: Command = command({
  summary: 'Delete all entries',
  usage: '',
  flags: {},
  async run(call, _, { all }) {
    if (all.length) throw failure("clear takes no entry; 'git stash drop' deletes one");
    await call.repo.refs.delete(STASH);
  },
});

export const stash: Command = group({
  otherwise: pushing(false),
  subcommands: {
    push: pushing(true),
    save,
    list,
    show,
    pop: applying(true),
    apply: applying(false),
    branch,
    drop,
    clear,
    create,
    store,
  },
});
