import type { Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, misuse } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { forkPoint } from '../core/revisions.ts';

/** Those that no other has in its history. */
async function independent({ repo }: Call, commits: readonly Oid[]): Promise<Oid[]> {
  const unique = [...new Set(commits)];
  const kept: Oid[] = [];
  for (const id of unique) {
    const others = unique.filter((other) => other !== id);
    if (!others.length || !(await repo.mergeBases(id, others)).includes(id)) kept.push(id);
  }
  return kept;
}

export const mergeBase: Command = command({
  summary: 'Print the best common ancestor of commits',
  usage:
    '[--all] [--octopus] <commit> <commit>...\n--is-ancestor <commit> <commit>\n--independent <commit>...\n--fork-point <ref> [<commit>]',
  flags: {
    all: toggle('-a --all', 'Print every one that is as good'),
    octopus: toggle('--octopus', 'Take the ancestors that all the commits share'),
    isAncestor: toggle('--is-ancestor', 'Tell by the exit code whether the first is in the history of the second'),
    independent: toggle('--independent', 'Print those that no other has in its history'),
    forkPoint: toggle('--fork-point', "Find by the ref's log where the commit left it"),
  },
  async run(call, flags, { all: words }) {
    const modes = { '--is-ancestor': flags.isAncestor, '--independent': flags.independent };
    excludeEachOther({ ...modes, '--octopus': flags.octopus, '--fork-point': flags.forkPoint }, misuse);
    excludeEachOther({ ...modes, '--all': flags.all });
    expectOperands(
      words,
      flags.octopus || flags.independent || flags.forkPoint ? 1 : 2,
      flags.isAncestor || flags.forkPoint ? 2 : Infinity,
    );
    const commits: Oid[] = [];
    for (const word of flags.forkPoint ? [words[1] ?? 'HEAD'] : words)
      commits.push(await call.repo.resolve(`${await call.repo.resolve(word)}^{commit}`));
    const [first, ...rest] = commits as [Oid, ...Oid[]];
    const found = flags.forkPoint
      ? await forkPoint(call, words[0]!, first)
      : flags.independent || !rest.length
        ? await independent(call, commits)
        : await call.repo.mergeBases(first, rest, { octopus: flags.octopus });
    if (flags.isAncestor) return Number(!found.includes(first));
    for (const id of flags.all || flags.independent ? found : found.slice(0, 1)) call.out.line(id);
    return Number(!found.length);
  },
});
