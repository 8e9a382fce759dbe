import type { Oid, TreeEntry } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, misuse, unsupported } from '../core/exit.ts';
import { text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { fromHere, fromRoot, quotePath, revision } from '../core/paths.ts';
import { abbrevFlag, shortener } from '../core/revisions.ts';
import { decodeText } from '../../text.ts';
import { formatMode } from '../format/tree.ts';

interface Choice {
  /** From the root. One that ends in a slash, or is empty, stands for what is in that directory. */
  paths: readonly string[];
  recurses: boolean;
  showsTrees: boolean;
}

/** In batches. Each entry's `name` is its path from the root. */
async function* walk(call: Call, tree: Oid, dir: string, choice: Choice): AsyncGenerator<TreeEntry[]> {
  let batch: TreeEntry[] = [];
  for (const entry of await call.repo.objects.readTree(tree)) {
    const name = dir + entry.name;
    const isAbove = choice.paths.some((path) =>
      entry.type === 'tree' ? path.startsWith(`${name}/`) : entry.type === 'commit' && path === `${name}/`,
    );
    if (!isAbove && !choice.paths.some((path) => path === name || name.startsWith(path.replace(/([^/])$/, '$1/'))))
      continue;
    const enters = entry.type === 'tree' && (isAbove || choice.recurses);
    if (!enters || choice.showsTrees) batch.push({ ...entry, name });
    if (!enters) continue;
    yield batch;
    batch = [];
    yield* walk(call, entry.id, `${name}/`, choice);
  }
  yield batch;
}

function toPath(call: Call, typed: string, isFromRoot: boolean): string {
  if (typed.startsWith(':') && !typed.startsWith(':/')) throw unsupported(`the pathspec magic of '${typed}'`);
  const fromTop = typed.startsWith(':/') || (isFromRoot && !typed.startsWith('/'));
  const path = fromRoot(call, fromTop ? call.prefix.replace(/[^/]+/g, '..') + typed.replace(/^:\//, '') : typed);
  return path && /(^|\/)\.{0,2}$/.test(typed) ? `${path}/` : path;
}

export const lsTree: Command = command({
  summary: 'List what a tree holds',
  usage: '[<flags>] <tree> [<path>...]',
  flags: {
    recursive: toggle('-r', 'Go into directories'),
    onlyTrees: toggle('-d', 'List only directories'),
    trees: toggle('-t', 'List the directories that are gone into, too'),
    long: toggle('-l --long', 'Add the size of each file'),
    nul: toggle('-z', 'End lines with NUL, and quote no path'),
    nameOnly: toggle('--name-status --name-only', 'Print only paths'),
    objectOnly: toggle('--object-only', 'Print only ids'),
    fullName: toggle('--full-name', 'Print paths from the root'),
    fullTree: toggle('--full-tree', 'Work as if from the root'),
    abbrev: abbrevFlag,
    format: text('--format <format>', 'Print %(objectmode), %(objecttype), %(objectname), %(objectsize) and %(path)'),
  },
  async run(call, flags, { all }) {
    const { recursive = false, onlyTrees, long, nul, nameOnly, objectOnly, fullTree = false } = flags;
    excludeEachOther(
      { '--long': long, '--name-only': nameOnly, '--object-only': objectOnly, '--format': flags.format },
      misuse,
    );
    expectOperands(all, 1, Infinity);
    const usual = `%(objectmode) %(objecttype) %(objectname)${long ? ' %(objectsize:padded)' : ''}\t%(path)`;
    const format = flags.format ?? (nameOnly ? '%(path)' : objectOnly ? '%(objectname)' : usual);
    const paths = (all.length > 1 ? all.slice(1) : ['.']).map((typed) => toPath(call, typed, fullTree));
    const shorten = await shortener(call, flags.abbrev ?? false);
    const choice = { paths, recurses: recursive, showsTrees: !!(flags.trees || (onlyTrees && recursive)) };
    for await (const batch of walk(call, await call.repo.resolve(revision(call, all[0]!)), '', choice)) {
      const entries = batch.filter(({ type }) => !onlyTrees || type !== 'blob');
      const ids = await shorten(entries.map(({ id }) => id));
      for (const [at, { mode, type, id, name }] of entries.entries()) {
        const size =
          type === 'blob' && format.includes('%(objectsize') ? String((await call.repo.objects.info(id)).size) : '-';
        const path =
          fullTree || flags.fullName ? name : fromHere(call, `${name}/` === call.prefix ? call.prefix : name);
        const fields: Record<string, string> = {
          '%%': '%',
          '%n': '\n',
          '%(objectmode)': formatMode(mode),
          '%(objecttype)': type,
          '%(objectname)': ids[at]!,
          '%(objectsize)': size,
          '%(objectsize:padded)': size.padStart(7),
          '%(path)': nul ? path : quotePath(call, path),
        };
        const line = format.replace(/%x([\da-fA-F]{2})|%(?:\([^)]*\)|.?)/gs, (field, hex?: string) => {
          if (!hex && !Object.hasOwn(fields, field)) throw fatal(`--format has the unknown placeholder ${field}`);
          return hex ? decodeText(Uint8Array.of(parseInt(hex, 16))) : fields[field]!;
        });
        call.out.write(line + (nul ? '\0' : '\n'));
      }
      await call.out.drain();
    }
  },
});
