// What the tests of clone, fetch and push share.

import { expect } from 'chai';
import type { Pair } from './porcelain.ts';

/** Two branches, both kinds of tag, a symlink, an executable, and versions of a file that make deltas. */
export const HISTORY = `commit big "$(seq 1000)"; git tag -am one v1; unless_plain ln -s big link; echo x >run; unless_plain chmod +x run; git add .; commit src/deep/a
  git checkout -qb side; commit big "$(seq 1001)"; git tag -am side on-side; git checkout -q main; commit big "$(seq 1002)"; git tag light; commit 'é b'`;

export const REFS = `git for-each-ref --format='%(refname) %(objectname) %(*objectname) %(symref)'`;

/** Every pack is named after its trailer, and its index is byte for byte what git writes for it. */
export async function expectGitsIndexes({ sh }: Pair) {
  const report = await sh(`for pack in "$(git rev-parse --git-path objects)"/pack/*.pack; do
    name=$(git -c pack.writeReverseIndex=false index-pack -o check.idx "$pack")
    cmp check.idx "\${pack%/*}/pack-$name.idx"; rm -f check.idx; echo same; done`);
  expect(report).to.match(/^(same\n?)+$/);
}
