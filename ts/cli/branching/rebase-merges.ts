// The steps with which `--rebase-merges` builds the same branching history again.

import type { Commit, Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { unsupported } from '../core/exit.ts';
import { shortId } from '../core/revisions.ts';
import { subjectOf } from '../format/message.ts';
import type { Line, Step } from './rebase-todo.ts';

export interface Shape {
  /** The commit that the label `onto` stands in for. */
  base: Oid | undefined;
  /** Also move a side branch that starts from an older commit. */
  movesCousins: boolean;
  /** A first commit goes on the new base, and does not stay without a parent. */
  movesRoots: boolean;
}

/** A label is the name of a file. */
const MAX_LABEL: number = 200;

class Labels {
  readonly #byCommit: Map<Oid, string> = new Map();
  /** In lower case, for file systems that ignore it. */
  readonly #taken: Set<string> = new Set(['onto']);

  constructor(base: Oid | undefined) {
    if (base) this.#byCommit.set(base, 'onto');
  }

  of(id: Oid): string | undefined {
    return this.#byCommit.get(id);
  }

  /** A commit keeps the first label that it is given. */
  give(id: Oid, wish: string): string {
    const stem =
      wish
        .slice(0, MAX_LABEL)
        .replace(/[^a-z\d\x80-\uffff]+/gi, '-')
        .replace(/^-/, '') || `rev-${id.slice(0, 7)}`;
    let label = this.of(id) ?? stem;
    for (let count = 2; !this.of(id) && this.#taken.has(label.toLowerCase()); count++) label = `${stem}-${count}`;
    this.#taken.add(label.toLowerCase());
    this.#byCommit.set(id, label);
    return label;
  }
}

function mergedName(subject: string): string {
  return (
    /^Merge [^']*'([^']*)'/.exec(subject)?.[1] ?? /^Merge pull request .*? from (.*)/.exec(subject)?.[1] ?? subject
  );
}

/** `commits` has parents first. Of those that are no merges, only `picked` get a step. */
export async function stepsWithMerges(
  call: Call,
  commits: readonly Commit[],
  picked: ReadonlySet<Oid>,
  branches: ReadonlyMap<Oid, readonly string[]>,
  { base, movesCousins, movesRoots }: Shape,
): Promise<Line[]> {
  const own = new Map(commits.map((commit) => [commit.id, commit]));
  const labels = new Labels(base);
  const stepOf = new Map<Oid, Step>([...picked].map((commit) => [commit, { action: 'pick', commit }]));
  const tips: Oid[] = [];
  for (const { id, parents, message } of commits) {
    const [, merged, another] = parents;
    if (another) throw unsupported(`keeping ${await shortId(call, id)}, a merge of several branches,`);
    if (!merged) continue;
    const subject = subjectOf(message);
    if (own.has(merged)) tips.push(merged);
    const name = own.has(merged) ? (branches.get(merged)?.[0] ?? mergedName(subject)) : await shortId(call, merged);
    stepOf.set(id, { action: 'merge', commit: id, argument: `${labels.give(merged, name)} # ${subject}`.trim() });
  }
  const haveChild = new Set<Oid>();
  for (const parent of commits.flatMap(({ parents }) => parents).filter((id) => own.has(id))) {
    if (haveChild.has(parent)) labels.give(parent, 'branch-point');
    haveChild.add(parent);
  }

  async function startOf(id: Oid | undefined): Promise<string> {
    if (!id) return movesCousins || movesRoots ? 'onto' : '[new root]';
    const label = labels.of(id) ?? (movesCousins ? 'onto' : labels.give(id, await shortId(call, id)));
    return label === 'onto'
      ? label
      : `${label} # ${subjectOf((await call.repo.objects.readCommit(id)).message)}`.trim();
  }

  const lines: Line[] = [{ action: 'label', argument: 'onto' }];
  const waiting = new Set(own.keys());
  for (const tip of [...tips, ...commits.slice(-1).map(({ id }) => id)]) {
    if (!waiting.has(tip)) continue;
    const strand: Oid[] = [];
    let id: Oid | undefined = tip;
    for (; id && waiting.delete(id); id = own.get(id)!.parents[0]) strand.push(id);
    lines.push('', ...(labels.of(tip) ? [`Branch ${labels.of(tip)}`] : []), {
      action: 'reset',
      argument: await startOf(id),
    });
    for (const each of strand.reverse()) {
      const [step, argument] = [stepOf.get(each), labels.of(each)];
      if (step) lines.push(step);
      if (argument) lines.push({ action: 'label', argument });
    }
  }
  return lines;
}
