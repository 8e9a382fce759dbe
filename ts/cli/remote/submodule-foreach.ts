import type { Repository } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { fatal } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { fromHere } from '../core/paths.ts';
import { requireShell, runShell } from '../core/shell.ts';
import { GITLINK } from '../status/selection.ts';

interface Visit {
  words: readonly string[];
  quiet: boolean | undefined;
  recursive: boolean | undefined;
}

const quoted = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;

/** `above` is the way from the outermost work tree to this one. */
async function visitEach(call: Call, repo: Repository, above: string, visit: Visit): Promise<void> {
  const { words, quiet, recursive } = visit;
  const names = new Map((await repo.submodules.list()).map(({ path, name }) => [path, name]));
  // A conflict has several entries, of which git takes the first.
  const links = (await repo.index.entries()).filter(({ mode }) => mode === GITLINK);
  for (const { path, id } of links.filter((link, at) => link.path !== links[at - 1]?.path)) {
    const [name, shown] = [names.get(path), fromHere(call, above + path)];
    if (name === undefined) throw fatal(`No url found for submodule path '${shown}' in .gitmodules`);
    // This also refuses a directory that is reached through a symlink.
    const [status] = await repo.submodules.status({ paths: path });
    const dir = call.absolute(`${repo.dir}/${path}`);
    if (status?.state === 'uninitialized' || !(await call.git.fs.exists(`${dir}/.git`))) continue;
    if (!quiet) call.out.line(`Entering '${shown}'`);
    // One word is a line of shell, and is told where it is. Several are a program and its arguments.
    const isLine = words.length === 1;
    const line = isLine ? `path=${quoted(path)}; ${words[0]}` : [words[0], ...words.slice(1).map(quoted)].join(' ');
    const told = isLine && { name, sm_path: path, displaypath: shown, sha1: id, toplevel: repo.dir! };
    if (words.length && (await runShell(call, line, dir, { GIT_DIR: undefined, GIT_WORK_TREE: undefined, ...told })))
      throw fatal(`the command has failed in '${shown}', so the other submodules are left out`);
    if (recursive) await visitEach(call, await call.git.open(dir), `${above}${path}/`, visit);
  }
}

export const foreach: Command = command({
  summary: 'Run a line of shell in each that is checked out',
  usage: '[<flags>] [--] <command>',
  needs: 'work-tree',
  misuseStatus: 1,
  stopsAtOperand: true,
  flags: {
    recursive: toggle('--recursive', 'Also in the submodules inside them'),
    quiet: toggle('-q --quiet', 'Do not name each'),
  },
  async run(call, flags, { all: words }) {
    if (words.length) requireShell(call, 'submodule foreach');
    await visitEach(call, call.repo, '', { ...flags, words });
  },
});
