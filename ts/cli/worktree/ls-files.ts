import type { IndexEntry } from '../../index.ts';
import { workTreeOf, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { Exit, fatal, misuse, unsupported } from '../core/exit.ts';
import { list, text, toggle } from '../core/flags.ts';
import { fromHere, pathspecs, quotePath } from '../core/paths.ts';
import { abbrevFlag, shortener } from '../core/revisions.ts';
import { expandLiterals } from '../format/message.ts';
import { formatMode } from '../format/tree.ts';
import { collectReport } from '../status/report.ts';
import { GITLINK, selectorsOf, selects, unknownPaths, unmatched } from '../status/selection.ts';
import { describeLineEnds } from './ls-files-eol.ts';
import { ignoredAmong, listOthers } from './ls-files-others.ts';

const FIELD: RegExp = /%(?:\(([^)]*)\)|%|n|x[\da-fA-F]{2})/g;

/** For each file that differs from the index, whether it is gone. */
async function changedFiles(call: Call, typed: string[]): Promise<Map<string, boolean>> {
  const { unstaged, conflicts } = await collectReport(call, { paths: typed, untracked: 'no', renames: false });
  const changed = new Map(
    unstaged.filter(({ submodule }) => submodule?.moved ?? true).map(({ path, letter }) => [path, letter === 'D']),
  );
  for (const { path } of conflicts) changed.set(path, !(await call.git.fs.exists(`${call.repo.dir}/${path}`)));
  return changed;
}

async function withSubmodules(call: Call): Promise<IndexEntry[]> {
  const { repo, git } = call;
  const modules = (await repo.submodules.status({ recursive: true })).filter(({ state }) => state !== 'uninitialized');
  const present = new Set(modules.map(({ path }) => path));
  async function expand(entries: IndexEntry[], prefix: string): Promise<IndexEntry[]> {
    const all: IndexEntry[][] = [];
    for (const entry of entries) {
      const path = prefix + entry.path;
      all.push(
        present.has(path)
          ? await expand(await (await git.open(`${repo.dir}/${path}`)).index.entries(), `${path}/`)
          : [{ ...entry, path }],
      );
    }
    return all.flat();
  }
  return expand(await repo.index.entries(), '');
}

export const lsFiles: Command = command({
  summary: 'List the files in the index and the work tree',
  usage: '[<flags>] [--] [<path>...]',
  flags: {
    cached: toggle('-c --cached', 'Tracked files, as is the default'),
    modified: toggle('-m --modified', 'Files with unstaged changes'),
    deleted: toggle('-d --deleted', 'Tracked files that are gone'),
    others: toggle('-o --others', 'Untracked files'),
    ignored: toggle('-i --ignored', 'Of those, only the ignored ones'),
    unmerged: toggle('-u --unmerged', 'The stages of conflicts'),
    stage: toggle('-s --stage', 'Show the mode, id and stage of each'),
    format: text('--format <format>', 'Show %(path), %(objectname), %(objectmode), %(objecttype) and %(stage)'),
    eol: toggle('--eol', 'Show the line ends of each, and what its attributes ask for'),
    tags: toggle('-t', 'Start each line with a letter for its kind'),
    assumed: toggle('-v', 'The same, in lower case for a file that is assumed unchanged'),
    standard: toggle('--exclude-standard', 'Obey .gitignore and the other files of ignore rules'),
    rules: list('-x --exclude <pattern>', 'Obey this ignore rule'),
    ruleFiles: list('-X --exclude-from <file>', 'Obey the ignore rules in this file'),
    directory: toggle('--directory', 'List an untracked directory in place of its files'),
    emptyDirectory: toggle('--empty-directory', 'List one without files too, as is the default'),
    recurseSubmodules: toggle('--recurse-submodules', 'List the tracked files of submodules too'),
    errorUnmatch: toggle('--error-unmatch', 'Fail if a path matches no listed file'),
    deduplicate: toggle('--deduplicate', 'List no name twice'),
    fullName: toggle('--full-name', "Show paths from the repository's root"),
    endsWithNul: toggle('-z', 'End each entry with NUL, and quote nothing'),
    abbrev: abbrevFlag,
  },
  async run(call, flags, { all }) {
    const { modified, deleted, others, ignored, unmerged, format, standard, endsWithNul } = flags;
    const stage = flags.stage || unmerged;
    const hasTags = flags.tags || flags.assumed;
    if (format !== undefined && (flags.stage || others || hasTags || flags.deduplicate || flags.eol))
      throw misuse('--format cannot be combined with -s, -o, -t, --eol or --deduplicate');
    for (const [, field] of format?.matchAll(FIELD) ?? [])
      if (field !== undefined && !/^(path|object(name|mode|type)|stage)$/.test(field))
        throw unsupported(`the placeholder %(${field})`);
    if (flags.recurseSubmodules && (modified || deleted || others || unmerged || flags.errorUnmatch))
      throw fatal('--recurse-submodules lists only tracked files');
    if (ignored && !others && !flags.cached) throw fatal('-i needs -o or -c');
    if (ignored && !standard && !flags.rules.length && !flags.ruleFiles.length)
      throw fatal('-i needs --exclude-standard, -x or -X');
    if (modified || deleted || others || flags.directory) workTreeOf(call);
    const cached = flags.cached || stage || !(modified || deleted || others);
    const typed = call.prefix && selectorsOf(call, all).every(({ excludes }) => excludes) ? ['.', ...all] : all;
    const selectors = selectorsOf(call, typed);
    const texts = await Promise.all(
      flags.ruleFiles.map((path) => call.readText(path.startsWith('/') ? path : `${call.repo.dir}/${path}`)),
    );
    const filed = texts.flatMap((each) => each.split(/ *\r?\n/)).filter((line) => /^[^#]/.test(line));
    const exclusions = { standard, rules: [...filed, ...flags.rules] };

    const rows: { tag: string; path: string; entry?: IndexEntry }[] = others
      ? (await listOthers(call, typed, exclusions, flags)).map((path) => ({ tag: '?', path }))
      : [];
    const changed = modified || deleted ? await changedFiles(call, typed) : new Map<string, boolean>();
    const entries = flags.recurseSubmodules
      ? (await withSubmodules(call)).filter(({ path }) => selects(selectors, path))
      : cached || changed.size
        ? await call.repo.index.entries(pathspecs(call, typed))
        : [];
    const excluded =
      ignored &&
      (await ignoredAmong(
        call,
        entries.map(({ path }) => path),
        exclusions,
      ));
    for (const entry of entries) {
      const { path } = entry;
      if (excluded && !excluded.has(path)) continue;
      if (cached && (!unmerged || entry.stage))
        rows.push({ tag: entry.stage ? 'M' : entry.skipWorktree ? 'S' : 'H', path, entry });
      if (deleted && changed.get(path)) rows.push({ tag: 'R', path, entry });
      if (modified && changed.has(path)) rows.push({ tag: 'C', path, entry });
    }

    const ids = rows.flatMap(({ entry }) => entry?.id ?? []);
    const short = flags.abbrev === undefined || !ids.length ? ids : await (await shortener(call, flags.abbrev))(ids);
    const layout = format ?? (stage ? '%(objectmode) %(objectname) %(stage)\t%(path)' : undefined);
    const skipsRepeats = flags.deduplicate && !stage && !hasTags;
    for (const [at, { tag, path, entry }] of rows.entries()) {
      if (skipsRepeats && rows[at - 1]?.path === path) continue;
      const shown = flags.fullName ? path : fromHere(call, path);
      const ends = flags.eol ? await describeLineEnds(call, path, entry) : '';
      const name = ends + (endsWithNul ? shown : quotePath(call, shown));
      const fields: Record<string, string> | undefined =
        entry && layout !== undefined
          ? {
              path: name,
              objectname: short[at - rows.length + ids.length]!,
              objectmode: formatMode(entry.mode),
              objecttype: entry.mode === GITLINK ? 'commit' : 'blob',
              stage: String(entry.stage),
            }
          : undefined;
      const line = fields
        ? layout!.replace(FIELD, (whole, field?: string) => (field ? fields[field]! : expandLiterals(whole)))
        : name;
      const letter = flags.assumed && entry?.assumeUnchanged ? tag.toLowerCase() : tag;
      call.out.write((hasTags ? `${letter} ` : '') + line + (endsWithNul ? '\0' : '\n'));
      if (at % 1024 === 0) await call.out.drain();
    }
    const unknown = flags.errorUnmatch ? unmatched(selectors, rows) : [];
    if (unknown.length) throw new Exit(1, unknownPaths(unknown.map((each) => each.typed)));
  },
});
