// The order in which git's ort strategy comes upon files. It decides which of several alike files is taken as renamed.
// To give git's results, this works out by sorting where git's hash tables would put each path; it has no table itself.

import { compareNames, encodeText } from '../../text.ts';
import { isWithin, otherSide, sameVersion, type MergeNode, type Side } from './merge-nodes.ts';

/** 32-bit FNV-1. */
function hashOf(path: string): number {
  return encodeText(path).reduce((hash, byte) => Math.imul(hash, 0x01000193) ^ byte, 0x811c9dc5);
}

function byBucket(nodes: readonly MergeNode[], buckets: number): MergeNode[] {
  const placed = nodes.map((node) => ({ node, bucket: hashOf(node.path) & (buckets - 1) })).reverse();
  return placed.sort((a, b) => a.bucket - b.bucket).map(({ node }) => node);
}

/** As they come out of one of git's hash tables, which grows fourfold when it is four fifths full. */
export function inTableOrder(nodes: Iterable<MergeNode>): MergeNode[] {
  let [entered, buckets]: [MergeNode[], number] = [[], 64];
  for (const node of nodes) {
    if (entered.push(node) > buckets * 0.8) [entered, buckets] = [byBucket(entered, buckets), buckets * 4];
  }
  return byBucket(entered, buckets);
}

export function byPath(a: MergeNode, b: MergeNode): number {
  return compareNames(a.path, b.path);
}

/** Whether it is a directory, now or in the base, at a path that only this side has touched. */
function isOneSided({ files, trees }: MergeNode, side: Side): boolean {
  const other = otherSide(side);
  if (trees[0]) return trees[other] === trees[0];
  return !!trees[side] && !trees[other] && sameVersion(files[0], files[other]);
}

/** Git goes by path, but puts off one-sided directories, unless they are in a `watched` one. Parents come first. */
export function visitingOrder(
  nodes: readonly MergeNode[],
  side: Side,
  watched: ReadonlySet<MergeNode>,
): (a: MergeNode, b: MergeNode) => number {
  const putOffWith = new Map<MergeNode | undefined, MergeNode>();
  for (const node of nodes) {
    const top = putOffWith.get(node.parent);
    if (top || (node.parent && isOneSided(node, side) && !isWithin(node, watched))) putOffWith.set(node, top ?? node);
  }
  const tops = [...new Set(putOffWith.values())].sort((a, b) => compareNames(`${a.path}/`, `${b.path}/`));
  const ranks = new Map<MergeNode | undefined, number>(inTableOrder(tops).map((top, at) => [top, at]));
  const rankOf = ({ parent }: MergeNode): number => ranks.get(putOffWith.get(parent)) ?? -1;
  return (a, b) => rankOf(a) - rankOf(b) || byPath(a, b);
}
