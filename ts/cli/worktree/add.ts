import { GitError, type AddOptions, type Repository } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, Exit, fatal, unsupported } from '../core/exit.ts';
import { lastOf, meaning, text, toggle } from '../core/flags.ts';
import { pathspecs, typeAt } from '../core/paths.ts';
import { pathspecFileFlags, typedPaths } from '../core/pathspec-file.ts';
import { isPatchMode, patchFlags } from '../patch/changes.ts';
import { staging } from '../patch/modes.ts';
import { offerHunks } from '../patch/session.ts';
import { directoriesAbove } from '../status/untracked.ts';
import { selectorsOf, unknownPaths, unmatched, type Selector } from '../status/selection.ts';

const matchesNothing = (path: string): Exit => fatal(`pathspec '${path}' did not match any files`);
const excluding = (path: string): string => `:(exclude,literal)${path}`;

function reportIgnored(call: Call, paths: readonly string[]): void {
  call.err.line(`The following paths are ignored by one of your .gitignore files:\n${paths.join('\n')}`);
  call.err.line('hint: -f adds them all the same.');
}

/** Git adds the rest when a path is ignored or outside a sparse checkout, where the library adds nothing. */
async function addAllowed(call: Call, repo: Repository, patterns: string[], options: AddOptions): Promise<number> {
  try {
    if (patterns.length) await repo.add(patterns, { ...options, glob: true });
    return 0;
  } catch (error) {
    if (!(error instanceof GitError) || !error.paths) throw error;
    const { code, message, paths } = error;
    if (code === 'not-found') throw matchesNothing(paths[0]!);
    if (code !== 'invalid-argument' || !/ignored|sparse|skip-worktree/.test(message.split(': ')[0]!)) throw error;
    const refused = new Set(paths.flatMap((path) => [`:(literal)${path}`, `:(literal)${path}/`]));
    const rest = patterns.filter((pattern) => !refused.has(pattern));
    const remaining = rest.length < patterns.length ? rest : [...new Set([...rest, ...paths.map(excluding)])];
    if (remaining.length === patterns.length) throw error;
    if (remaining.some((pattern) => !/^:\([^)]*exclude/.test(pattern)))
      await addAllowed(call, repo, remaining, options);
    if (message.includes('is ignored')) reportIgnored(call, paths);
    else call.err.line(`error: these are outside the sparse checkout, and need --sparse:\n${paths.join('\n')}`);
    return 1;
  }
}

/** Git stages a tracked file in an ignored directory, and then complains of that directory. */
async function complainOfDirectories(call: Call, selectors: readonly Selector[]): Promise<number> {
  const named = selectors.filter(({ isLiteral, excludes, path }) => isLiteral && !excludes && path);
  const candidates = [...new Set(named.flatMap(({ path }) => [...directoriesAbove(path), `${path}/`]))];
  const ignored: string[] = [];
  for (const [at, rule] of (candidates.length ? await call.repo.ignoreRules(candidates) : []).entries()) {
    const dir = candidates[at]!.slice(0, -1);
    const isNew = rule && !rule.pattern.startsWith('!') && !ignored.some((above) => dir.startsWith(`${above}/`));
    if (isNew && (await typeAt(call, dir)) === 'directory') ignored.push(dir);
  }
  if (ignored.length) reportIgnored(call, ignored);
  return Number(ignored.length > 0);
}

/** Finds what `add` would refuse, without adding. */
async function rehearse(
  call: Call,
  absent: readonly Selector[],
  force: boolean,
  mayBeMissing: boolean,
): Promise<number> {
  const ignored: string[] = [];
  for (const { path, typed, isLiteral } of absent) {
    const exists = !path || (isLiteral && (await call.git.fs.exists(`${call.repo.dir}/${path}`)));
    if (!exists && !mayBeMissing) throw matchesNothing(typed);
    if (path && !force && (await call.repo.isIgnored(path))) ignored.push(path);
  }
  if (ignored.length) reportIgnored(call, ignored);
  return Number(ignored.length > 0);
}

async function changeModes(call: Call, typed: string[], mode: number, dryRun: boolean): Promise<number> {
  const entries = (await call.repo.index.entries(pathspecs(call, typed))).filter(({ skipWorktree }) => !skipWorktree);
  const isFile = (entry: { mode: number }): boolean => entry.mode >> 12 === 0o10;
  if (!dryRun) await call.repo.index.update(entries.filter(isFile).map(({ path }) => ({ path, mode })));
  const others = entries.filter((entry) => !isFile(entry));
  for (const { path } of others) call.err.line(`error: '${path}' is no plain file, so its mode stays`);
  return others.length ? 255 : 0;
}

export const add: Command = command({
  summary: 'Stage new, changed and deleted files',
  usage: '[<flags>] [--] [<path>...]',
  needs: 'work-tree',
  flags: {
    all: lastOf(
      toggle('-A --all', 'Without paths, stage everything'),
      meaning('--ignore-removal', false, 'Do not stage deletions'),
    ),
    update: toggle('-u --update', 'Stage only files that are tracked'),
    force: toggle('-f --force', 'Stage ignored files too'),
    intentToAdd: toggle('-N --intent-to-add', 'Only note that new files will be added'),
    dryRun: toggle('-n --dry-run', 'Only list what would be staged'),
    verbose: toggle('-v --verbose', 'List what is staged'),
    renormalize: toggle('--renormalize', 'Convert the line ends of tracked files anew'),
    sparse: toggle('--sparse', 'Stage files outside a sparse checkout too'),
    chmod: text('--chmod <mode>', 'Stage them as executable (+x) or not (-x)'),
    ignoreErrors: toggle('--ignore-errors', 'Go on after a file that cannot be read'),
    ignoreMissing: toggle('--ignore-missing', 'With -n, also check paths that do not exist'),
    ...patchFlags,
    ...pathspecFileFlags,
  },
  async run(call, flags, operands) {
    const {
      all,
      update,
      force = false,
      intentToAdd,
      dryRun = false,
      verbose,
      renormalize,
      sparse,
      chmod,
      ignoreErrors,
    } = flags;
    excludeEachOther({ '--patch': flags.patch, '--dry-run': dryRun });
    if (isPatchMode(flags)) return offerHunks(call, flags, operands.all, staging(call));
    excludeEachOther({ '-A': all, '-u': update });
    excludeEachOther({ '-N': intentToAdd, '-u or --renormalize': update || renormalize }, unsupported);
    excludeEachOther({ '--renormalize': renormalize, '-n or -v': dryRun || verbose }, unsupported);
    if (flags.ignoreMissing && !dryRun) throw fatal('--ignore-missing needs --dry-run');
    if (chmod !== undefined && !/^[-+]x$/.test(chmod)) throw fatal(`--chmod takes +x or -x, not '${chmod}'`);
    const typed = await typedPaths(call, flags, operands.all);
    if (!typed.length && !all && !update)
      return call.err.line("Nothing specified, nothing added.\nhint: 'git add .' adds all that is here.");

    const wanted = pathspecs(call, typed);
    const selectors = selectorsOf(call, typed);
    for (const each of selectors.filter(({ pattern, excludes }) => !excludes && pattern.endsWith('/')))
      if ((await typeAt(call, each.path)) === 'file') throw matchesNothing(each.typed);
    const keepsDeleted = all === false && !update;
    const tracked = dryRun || (update && typed.length) ? await call.repo.index.entries(wanted) : [];
    const unknown = update && !ignoreErrors ? unmatched(selectors, tracked) : [];
    if (unknown.length) throw new Exit(128, unknownPaths(unknown.map((each) => each.typed)));
    const looks = { ...wanted, untracked: !update, ignored: force && !update, renames: false };
    const changes =
      dryRun || verbose || keepsDeleted
        ? (await (await call.openWith({ 'diff.ignoreSubmodules': 'dirty' })).status(looks)).filter(
            ({ worktree }) => worktree,
          )
        : [];
    const isGone = new Set(changes.filter(({ worktree }) => worktree === 'deleted').map(({ path }) => path));
    for (const { path, worktree } of changes)
      if (worktree === 'conflicted' && !(await call.git.fs.exists(`${call.repo.dir}/${path}`))) isGone.add(path);

    let status = 0;
    if (dryRun) {
      status = await rehearse(call, unmatched(selectors, [...tracked, ...changes]), force, !!flags.ignoreMissing);
    } else {
      const repo =
        ignoreErrors === undefined ? call.repo : await call.openWith({ 'add.ignoreErrors': String(ignoreErrors) });
      const goesOn =
        ignoreErrors ?? call.config.boolean('add.ignoreErrors') ?? call.config.boolean('add.ignore-errors');
      const onWarning: AddOptions['onWarning'] = (warning) => {
        call.warns.onWarning!(warning);
        if (goesOn) status = 1;
      };
      const kept = keepsDeleted ? [...isGone] : [];
      const patterns = (wanted.paths ?? [':(literal)']).filter(
        (pattern) => !kept.includes(pattern.replace(':(literal)', '')),
      );
      const options = { ...call.long, onWarning, force, update, intentToAdd, renormalize, sparse };
      const refusal = await addAllowed(
        call,
        repo,
        patterns.length ? [...patterns, ...kept.map(excluding)] : [],
        options,
      );
      status ||= refusal;
    }
    if (!force && !update && !renormalize) status ||= await complainOfDirectories(call, selectors);
    const isNew = ({ worktree }: (typeof changes)[number]): number =>
      Number(worktree === 'untracked' || worktree === 'ignored');
    for (const { path } of dryRun || verbose ? changes.toSorted((a, b) => isNew(a) - isNew(b)) : [])
      if (!keepsDeleted || !isGone.has(path)) call.out.line(`${isGone.has(path) ? 'remove' : 'add'} '${path}'`);
    return (
      status |
      (chmod && typed.length ? await changeModes(call, typed, chmod === '+x' ? 0o100755 : 0o100644, dryRun) : 0)
    );
  },
});
