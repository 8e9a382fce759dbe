import { GitError, type Worktree } from '../../index.ts';
import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { command, group, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, misuse } from '../core/exit.ts';
import { counted, text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { quotePath } from '../core/paths.ts';
import { shortener } from '../core/revisions.ts';
import { spaces, widthOf } from '../format/width.ts';
import { add } from './worktree-add.ts';

const WHY_PRUNABLE: string = 'gitdir file points to non-existent location';

/** A work tree is named by its path, or by an end of it that no other has. */
async function findLinked(call: Call, typed: string): Promise<Worktree> {
  const all = await call.repo.worktrees.list();
  const [first, second] = all.filter(({ dir }) => dir.endsWith(`/${typed}`));
  const found = first && !second ? first : all.find(({ dir }) => call.absolute(dir) === call.absolute(typed));
  if (!found || found.main) throw fatal(`'${typed}' is ${found ? 'a main' : 'not a'} working tree`);
  return found;
}

/** `-f` given twice overrides a lock, which stays unless the work tree goes. */
async function despiteLock(call: Call, found: Worktree, force: number, work: () => Promise<void>): Promise<void> {
  const { worktrees } = call.repo;
  if (!found.locked || force < 2) return work();
  await worktrees.unlock(found.dir);
  await work().catch(async (error: unknown) => {
    await worktrees.lock(found.dir, { reason: found.lockReason ?? undefined });
    throw error;
  });
}

function printPorcelain(call: Call, each: Worktree, id: string, end: string): void {
  const { dir, bare, branch, locked, lockReason, prunable } = each;
  const reason = lockReason ? ` ${end === '\n' ? quotePath(call, lockReason) : lockReason}` : '';
  const lines = [
    `worktree ${dir}`,
    ...(bare ? ['bare'] : [`HEAD ${id}`, branch === null ? 'detached' : `branch refs/heads/${branch}`]),
    ...(locked ? [`locked${reason}`] : []),
    ...(prunable ? [`prunable ${WHY_PRUNABLE}`] : []),
  ];
  call.out.write(lines.join(end) + end + end);
}

const list: Command = command({
  summary: 'List the work trees',
  usage: '[-v | --porcelain [-z]]',
  flags: {
    porcelain: toggle('--porcelain', 'In a form for scripts'),
    nul: toggle('-z', 'End each line with NUL'),
    verbose: toggle('-v --verbose', 'Say why one is locked or prunable'),
  },
  async run(call, { porcelain, nul, verbose }, operands) {
    expectOperands(operands.all, 0);
    excludeEachOther({ '--verbose': verbose, '--porcelain': porcelain });
    if (nul && !porcelain) throw fatal('-z needs --porcelain');
    const all = (await call.repo.worktrees.list()).sort(
      (a, b) => Number(b.main) - Number(a.main) || compareNames(a.dir, b.dir),
    );
    const ids = all.map(({ id }) => id ?? '0'.repeat(call.repo.objectFormat === 'sha1' ? 40 : 64));
    if (porcelain) return all.forEach((each, at) => printPorcelain(call, each, ids[at]!, nul ? '\0' : '\n'));
    const [short, paths] = [await (await shortener(call))(ids), all.map(({ dir }) => quotePath(call, dir))];
    const [pathWidth, idWidth] = [Math.max(...paths.map(widthOf)), Math.max(...short.map(widthOf))];
    for (const [at, { bare, branch, locked, lockReason, prunable }] of all.entries()) {
      const head = bare
        ? '(bare)'
        : `${short[at]!.padEnd(idWidth)} ${branch === null ? '(detached HEAD)' : `[${branch}]`}`;
      const lock = verbose && lockReason ? `\n\tlocked: ${lockReason}` : locked ? ' locked' : '';
      const gone = !prunable ? '' : verbose ? `\n\tprunable: ${WHY_PRUNABLE}` : ' prunable';
      call.out.line(paths[at] + spaces(pathWidth + 1 - widthOf(paths[at]!)) + head + lock + gone);
    }
  },
});

export const worktree: Command = group({
  otherwise: command({
    summary: 'Have several branches checked out at once',
    usage: '<subcommand> [<flags>] [<arguments>]',
    flags: {},
    async run(_, __, { all: [name] }) {
      throw misuse(name ? `'worktree ${name}' is unknown, or not supported by this git` : 'a subcommand is missing');
    },
  }),
  subcommands: {
    add,
    list,
    lock: command({
      summary: 'Keep a work tree from being pruned, moved or removed',
      usage: '[--reason <text>] <worktree>',
      flags: { reason: text('--reason <text>', 'Why it is locked') },
      async run(call, flags, { all }) {
        expectOperands(all, 1);
        await call.repo.worktrees.lock((await findLinked(call, all[0]!)).dir, flags);
      },
    }),
    unlock: command({
      summary: 'Undo a lock',
      usage: '<worktree>',
      flags: {},
      async run(call, _, { all }) {
        expectOperands(all, 1);
        await call.repo.worktrees.unlock((await findLinked(call, all[0]!)).dir);
      },
    }),
    move: command({
      summary: 'Move a work tree',
      usage: '<worktree> <path>',
      flags: {},
      async run(call, _, { all }) {
        expectOperands(all, 2);
        await call.repo.worktrees.move((await findLinked(call, all[0]!)).dir, call.absolute(all[1]!));
      },
    }),
    remove: command({
      summary: 'Delete a work tree, and keep its branch',
      usage: '[-f] <worktree>',
      flags: { force: counted('-f --force', 'Even if it has changes; twice, even if it is locked') },
      async run(call, { force }, { all }) {
        expectOperands(all, 1);
        const found = await findLinked(call, all[0]!);
        await despiteLock(call, found, force, () => call.repo.worktrees.remove(found.dir, { force: force > 0 })).catch(
          (error: unknown) => {
            if (!(error instanceof GitError) || error.code !== 'local-changes') throw error;
            throw fatal(`'${all[0]}' contains modified or untracked files, use --force to delete it`);
          },
        );
      },
    }),
    prune: command({
      summary: 'Forget the work trees whose directories are gone',
      usage: '[-n] [-v]',
      flags: { dryRun: toggle('-n --dry-run', 'Only list them'), verbose: toggle('-v --verbose', 'List them') },
      async run(call, { dryRun, verbose }, { all }) {
        expectOperands(all, 0);
        for (const dir of await call.repo.worktrees.prune({ dryRun }))
          if (dryRun || verbose) call.err.line(`Removing the record of '${dir}': ${WHY_PRUNABLE}`);
      },
    }),
  },
});
