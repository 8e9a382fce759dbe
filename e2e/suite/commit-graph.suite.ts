import { collect, expect, test } from '../support/suite.ts';

const GROW = String.raw`grow() { from=$(git rev-parse -q --verify main || true); for n in $(seq $1); do
    printf 'commit refs/heads/main\ncommitter A <a@example.com> %s +0000\ndata 0\n' $((1700000000 + n))
    [[ $n != 1 || ! $from ]] || echo "from $from"; ((n % 50)) || printf 'M 644 inline file\ndata <<END\n%s\nEND\n' "$n$from"
  done | git fast-import --quiet; }`;
/** Verifies the commit-graph, and prints the number of commits in each layer, with `+` if it has filters. */
const LAYERS = `git -c core.commitGraph=true commit-graph verify; cd objects/info
  for file in commit-graph $(sed 's|.*|commit-graphs/graph-&.graph|' commit-graphs/commit-graph-chain 2>/dev/null); do
    [[ -f $file ]] || continue
    echo -n $(od -An -tu4 --endian=big -j $((8 + 12 * ($(od -An -tu1 -j6 -N1 $file) + 1) + 1020)) -N4 $file)
    grep -q BDAT $file && echo + || echo
  done; ls commit-graphs 2>/dev/null | wc -l`;

test('a clone and a large fetch write layers, and gc makes them one with filters', async (t) => {
  const remote = await t.remote(`${GROW}; grow 450`);
  const { repo, sh } = await t.clone(remote.url, { bare: true });
  const layersAfter = async (count: number) => {
    await remote.sh(`${GROW}; grow ${count}`);
    await repo.fetch({ refspecs: '+refs/heads/*:refs/heads/*' });
    return (await sh(LAYERS)).split('\n').join(' ');
  };
  expect(await layersAfter(5), 'a small fetch adds nothing').to.equal('450 0');
  await repo.gc();
  expect(await layersAfter(100)).to.equal('455+ 100 3');
  await repo.config.set('fetch.writeCommitGraph', 'true');
  expect(await layersAfter(3)).to.equal('455+ 100 3 4');
  expect(await layersAfter(60)).to.equal('455+ 163 3');
  const ids = (await collect(repo.log({ order: 'topo', paths: 'file' }))).map(({ id }) => id);
  expect(ids.join('\n')).to.equal(await sh('git log --topo-order --format=%H -- file'));
  expect(await layersAfter(100), 'merged layers keep their filters').to.equal('718+ 0');
  await repo.config.set('fetch.writeCommitGraph', 'false');
  expect(await layersAfter(100)).to.equal('718+ 0');
});

test('a shallow clone gets one when it becomes whole', async (t) => {
  const remote = await t.remote(`${GROW}; grow 250`);
  const { repo, sh } = await t.clone(remote.url, { bare: true, depth: 120 });
  await sh('test ! -e objects/info/commit-graph');
  await repo.fetch({ unshallow: true });
  expect(await sh(LAYERS)).to.equal('250\n0');
});
