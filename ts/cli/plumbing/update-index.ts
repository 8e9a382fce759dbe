import type { IndexUpdate } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { fatal, misuse, unsupported } from '../core/exit.ts';
import { text, toggle } from '../core/flags.ts';
import type { Operands } from '../core/parse.ts';
import { fromRoot, typeAt } from '../core/paths.ts';
import { SUBMODULE } from '../diff/pairs.ts';

/** What the flags so far say. Each bears on the paths that follow it. */
type Manner = Partial<
  Record<'add' | 'remove' | 'forceRemove' | 'assumeUnchanged' | 'skipWorktree' | 'quiet' | 'ignoresSubmodules', boolean>
>;

const MODES: Readonly<Record<string, number>> = { '+x': 0o100755, '-x': 0o100644 };

async function requireKnown({ repo }: Call, path: string, { add }: Manner): Promise<void> {
  const entries = await repo.index.entries({ paths: [path] });
  if (entries.some((entry) => entry.path.startsWith(`${path}/`))) throw fatal(`'${path}' is a directory in the index`);
  if (entries.length) return;
  if (!add) throw fatal(`'${path}' is not in the index; --add puts it there`);
  const near = await repo.index.entries({ paths: [path.split('/')[0]!] });
  const above = near.find((entry) => path.startsWith(`${entry.path}/`));
  if (above) throw fatal(`'${above.path}' is a file in the index, so '${path}' cannot be added`);
}

/** `first` is the flag's value, which is all three parts or only the mode. The others are then taken from `rest`. */
async function readCacheInfo(call: Call, first: string, rest: Operands['inOrder'], how: Manner): Promise<IndexUpdate> {
  const parts = /^(\d+),(\w+),(.*)$/s.exec(first)?.slice(1) ?? [first, ...rest.splice(0, 2).map((each) => each.text)];
  const [mode = '', id = '', path] = parts;
  if (path === undefined) throw misuse('--cacheinfo takes <mode>,<object>,<path>');
  // VS Code passes the id with the line end that hash-object printed.
  if (!/^[0-7]+$/.test(mode) || !/^[\da-f]+\s*$/i.test(id)) throw fatal(`--cacheinfo cannot add '${path}'`);
  if (/(^|\/)\.{0,2}(\/|$)/.test(path)) throw fatal(`'${path}' is not a path from the repository's root`);
  await requireKnown(call, path, how);
  return { path, mode: parseInt(mode, 8), id: id.trim().toLowerCase(), assumeUnchanged: false, skipWorktree: false };
}

async function readPath(call: Call, path: string, manner: Manner, mode: number | undefined): Promise<IndexUpdate> {
  const { repo, git } = call;
  const { assumeUnchanged, skipWorktree } = manner;
  if (assumeUnchanged !== undefined) return { path, mode, assumeUnchanged };
  if (skipWorktree !== undefined) return { path, mode, skipWorktree };
  if (manner.forceRemove) return { path, id: null };
  const old = (await repo.index.entries({ paths: [path] })).find((entry) => entry.path === path);
  if (old?.skipWorktree || old?.assumeUnchanged) throw unsupported(`updating '${path}', which is marked as unchanged,`);
  const type = await typeAt(call, path);
  if (!type && manner.remove) return { path, id: null };
  if (!type) throw fatal(`'${path}' does not exist; --remove takes it out of the index`);
  if (type !== 'file' || (old && old.mode >= 0o120000))
    throw unsupported(`updating '${path}', which is no plain file, other than by 'git add',`);
  await requireKnown(call, path, manner);
  const whole = `${repo.dir}/${path}`;
  const isExecutable = !!((await git.fs.stat(whole)).mode! & 0o100);
  const found = call.config.boolean('core.fileMode') === false ? undefined : MODES[isExecutable ? '+x' : '-x'];
  return { path, mode: mode ?? found, id: await repo.objects.write('blob', await git.fs.readFile(whole), { path }) };
}

/** Resolves to whether every file is as the index has it. */
async function refresh({ repo, out, warns }: Call, { quiet, ignoresSubmodules }: Manner): Promise<boolean> {
  const conflicted = (await repo.conflicts()).map(({ path }) => path);
  const changed = await repo.changes({ ...warns, renames: false });
  const stale = changed.filter(
    ({ path, oldMode }) => conflicted.includes(path) || !(quiet || (ignoresSubmodules && oldMode === SUBMODULE)),
  );
  for (const { path } of stale) out.line(`${path}: needs ${conflicted.includes(path) ? 'merge' : 'update'}`);
  return !stale.length;
}

export const updateIndex: Command = command({
  summary: "Change the index's entries one by one",
  usage: '[<flags>] [--] [<file>...]',
  needs: 'work-tree',
  flags: {
    add: toggle('--add', 'Take paths that the index lacks too'),
    remove: toggle('--remove', 'Remove the paths whose files are gone'),
    forceRemove: toggle('--force-remove', 'Remove the paths even if their files are there'),
    cacheInfo: text('--cacheinfo <mode>,<object>,<path>', 'Stage this object; the three may be separate words'),
    chmod: text('--chmod <bit>', 'Make the paths executable with +x, or not with -x'),
    assumeUnchanged: toggle('--assume-unchanged', 'Mark the paths as never changing'),
    skipWorktree: toggle('--skip-worktree', 'Mark the paths as not in the work tree'),
    refresh: toggle('--refresh', 'Name the files that differ from the index'),
    ignoresSubmodules: toggle('--ignore-submodules', 'Have a --refresh after it leave out submodules'),
    quiet: toggle('-q', 'Have a --refresh after it name only conflicts'),
  },
  async run(call, _, { inOrder, after = [] }) {
    const rest = [...inOrder, ...after.map((path): Operands['inOrder'][number] => ({ key: null, text: path }))];
    const updates = new Map<string, IndexUpdate>();
    const note = (update: IndexUpdate): unknown => updates.set(update.path, update);
    const manner: Manner = {};
    let [mode, status]: [number | undefined, number] = [undefined, 0];
    for (let next = rest.shift(); next; next = rest.shift()) {
      const { key, text: value = '', isNegated } = next;
      if (key === 'refresh' && updates.size) throw unsupported('--refresh after a path');
      if (key === 'chmod' && !Object.hasOwn(MODES, value)) throw misuse('--chmod takes +x or -x');
      if (key === 'chmod') mode = MODES[value];
      else if (key === 'refresh') status = isNegated || (await refresh(call, manner)) ? status : 1;
      else if (key === 'cacheInfo') note(await readCacheInfo(call, value, rest, manner));
      else if (key) manner[key as keyof Manner] = !isNegated;
      else if (/(^|\/)\.{0,2}$/.test(value)) call.err.line(`Ignoring path ${value}`);
      else note(await readPath(call, fromRoot(call, value), manner, mode));
    }
    if (updates.size) await call.repo.index.update([...updates.values()]);
    return status;
  },
});
