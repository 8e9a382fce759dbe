// `write-tree` and `commit-tree`, with which scripts make commits that no branch is on.

import { command, type Command } from '../core/command.ts';
import { fatal } from '../core/exit.ts';
import { list } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { revision } from '../core/paths.ts';

export const writeTree: Command = command({
  summary: 'Store the index as a tree, and print its id',
  usage: '',
  flags: {},
  async run({ repo, out }, _, { all }) {
    expectOperands(all, 0);
    out.line(await repo.index.writeTree());
  },
});

export const commitTree: Command = command({
  summary: 'Store a commit of a tree, and print its id',
  usage: '<tree> [-p <parent>]... [-m <message>]... [-F <file>]...',
  flags: {
    parents: list('-p <commit>', 'A parent'),
    messages: list('-m <message>', 'A paragraph of the message, which is otherwise read from standard input'),
    files: list('-F <file>', 'Read a paragraph from this file'),
  },
  async run(call, flags, { all, inOrder }) {
    const { repo } = call;
    if (all.length !== 1) throw fatal('name exactly one tree');
    const tree = await repo.resolve(revision(call, all[0]!));
    if ((await repo.objects.info(tree)).type !== 'tree') throw fatal(`${all[0]} is not a tree`);
    const parents = [...new Set(await Promise.all(flags.parents.map((parent) => repo.resolve(parent))))];
    let message = '';
    for (const { key, text = '' } of inOrder) {
      if (key === 'messages') message = `${message && `${message}\n`}${text}`.replace(/(?<=[^\n])$/, '\n');
      if (key === 'files') message += (message && '\n') + (await call.readText(text));
    }
    call.out.line(await repo.objects.writeCommit({ tree, parents, message: message || (await call.readText('-')) }));
  },
});
