import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { Exit, fatal } from '../core/exit.ts';
import { list, optional, text, toggle, type FlagTable } from '../core/flags.ts';
import { fullNamesOf, shortRefName } from '../core/ref-names.ts';
import { revision } from '../core/paths.ts';
import { oneRevision, refsOf, severalRevisions, type Named } from '../core/revision-sets.ts';
import { checkIsPath, requireUpstream, shortener } from '../core/revisions.ts';
import { answerAboutPlace, PLACE_FLAGS } from './rev-parse-place.ts';

const LOCAL_VARIABLES: string =
  'ALTERNATE_OBJECT_DIRECTORIES CONFIG CONFIG_PARAMETERS CONFIG_COUNT OBJECT_DIRECTORY DIR WORK_TREE IMPLICIT_WORK_TREE ' +
  'GRAFT_FILE INDEX_FILE NO_REPLACE_OBJECTS REPLACE_REF_BASE PREFIX SHALLOW_FILE COMMON_DIR';

const flags = {
  verify: toggle('--verify', 'Expect exactly one revision'),
  quiet: toggle('-q --quiet', 'With --verify, fail without a message'),
  short: optional('--short [<n>]', '', 'As --verify, with the id shortened'),
  abbrevRef: optional('--abbrev-ref [<strictness>]', '', "Print a ref's short name"),
  fullName: toggle('--symbolic-full-name', "Print a ref's full name"),
  symbolic: toggle('--symbolic', 'Print revisions as they were typed'),
  not: toggle('--not', 'Exclude the revisions that follow'),
  revsOnly: toggle('--revs-only', 'Leave out what is not a revision'),
  fallback: text('--default <revision>', 'Take this if no revision is given'),
  all: toggle('--all', 'Take every ref'),
  heads: optional('--branches [<pattern>]', '', 'Take the branches'),
  tags: optional('--tags [<pattern>]', '', 'Take the tags'),
  remotes: optional('--remotes [<pattern>]', '', 'Take the remote-tracking branches'),
  exclude: list('--exclude <pattern>', 'Leave these out of the next set of refs'),
  variables: toggle('--local-env-vars', 'Print the variables that a hook must unset to work in another repository'),
  ...PLACE_FLAGS,
} satisfies FlagTable;

/** The full name of the ref that was typed, or with `strictness` its short one. Undefined if it is not just one ref. */
async function refName(call: Call, typed: string, strictness: string | undefined): Promise<string | undefined> {
  const { repo, config, err } = call;
  const existing = new Set(['HEAD', ...(await repo.refs.list()).flatMap(({ name, id }) => (id ? name : []))]);
  const warns = config.boolean('core.warnAmbiguousRefs') ?? true;
  if (warns && fullNamesOf(typed).filter((name) => existing.has(name)).length > 1)
    return void err.line(`error: refname '${typed}' is ambiguous`);
  const full = await repo.refs.fullName(revision(call, typed)).catch(() => null);
  if (full === null || strictness === undefined) return full ?? undefined;
  return shortRefName(full, existing, strictness ? strictness === 'strict' : warns);
}

export const revParse: Command = command({
  summary: 'Print the ids of revisions, and where the repository is',
  usage: '[<flags>] [<revision>...] [-- <path>...]',
  flags,
  misuseStatus: 128,
  async run(call, { quiet, fallback }, { inOrder, after }) {
    // Each flag bears only on what follows it.
    const seen = new Map<string, string>();
    const held: Named[] = [];
    let excluded: string[] = [];
    let [isNegating, hasRevision, isAtPaths] = [false, false, false];
    const verifies = (): boolean => seen.has('verify') || seen.has('short');
    const notOne = (): Exit => (quiet ? new Exit(1) : fatal('Needed a single revision'));

    async function print({ id, name, isExcluded = false }: Named): Promise<void> {
      hasRevision = true;
      const shown =
        name && (seen.has('abbrevRef') || seen.has('fullName'))
          ? await refName(call, name, seen.get('abbrevRef'))
          : name && seen.has('symbolic')
            ? name
            : (await (await shortener(call, seen.get('short') === '0' ? '4' : (seen.get('short') ?? false)))([id]))[0];
      if (shown) call.out.line((isExcluded === isNegating ? '' : '^') + shown);
    }

    async function take(typed: string): Promise<void> {
      const many = isAtPaths ? undefined : await severalRevisions(call, typed);
      const single = isAtPaths || many ? undefined : await oneRevision(call, typed.replace(/^\^/, ''));
      const found = many ?? (single && [{ ...single, isExcluded: typed[0] === '^' }]);
      if (single && verifies()) return void held.push(...found!);
      for (const each of found ?? []) await print(each);
      if (found) return;
      if (!quiet && !isAtPaths) await requireUpstream(call, typed);
      if (verifies()) throw notOne();
      if (after) throw fatal(`bad revision '${typed}'`);
      isAtPaths = true;
      if (seen.has('revsOnly')) return;
      call.out.line(typed);
      await checkIsPath(call, typed);
    }

    for (const { key, text: value } of inOrder) {
      if (key === null) await take(value!);
      else if (Object.hasOwn(PLACE_FLAGS, key) && key !== 'pathFormat')
        call.out.write(await answerAboutPlace(call, key, value, seen.get('pathFormat')));
      else if (key === 'variables') for (const name of LOCAL_VARIABLES.split(' ')) call.out.line(`GIT_${name}`);
      else if (key === 'not') isNegating = !isNegating;
      else if (key === 'exclude') excluded.push(value!);
      else if (!['all', 'heads', 'tags', 'remotes'].includes(key)) seen.set(key, value ?? '');
      else {
        for (const ref of await refsOf(call, key, value, excluded)) await print(ref);
        excluded = [];
      }
    }
    if (after && !verifies() && !seen.has('revsOnly')) for (const word of ['--', ...after]) call.out.line(word);
    const last =
      held.length || hasRevision || fallback === undefined ? held : [(await oneRevision(call, fallback)) ?? []].flat();
    if (verifies() && last.length !== 1) throw notOne();
    if (last[0]) await print(last[0]);
  },
});
