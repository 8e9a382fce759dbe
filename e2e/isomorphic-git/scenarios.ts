// Calls that the published package and ours must answer alike.

import type { Stage } from './player.ts';

const SIGNATURE = '-----BEGIN PGP SIGNATURE-----\n\nabc\n-----END PGP SIGNATURE-----\n';
const LINES = '1\n2\n3\n4\n5\n';
export const LOGIN = { username: 'ada', password: 'right' };

async function start({ call, commit }: Stage) {
  await call('init');
  await call('setConfig', { path: 'user.name', value: 'Ada' });
  return commit({ a: 'a\n', 'd/f': LINES, 'd-': '-\n', 'd.x/é': 'y\n', '.gitignore': '*.log\n' });
}

export const SCENARIOS: Record<string, (stage: Stage) => Promise<unknown>> = {
  async 'status and the index'(stage) {
    const { call, write, commit, dir } = stage;
    await write({ a: 'a\n' });
    for (const name of ['listBranches', 'listFiles', 'listRemotes', 'currentBranch', 'log']) await call(name);
    await call('isIgnored', { filepath: 'a' });
    await call('init');
    for (const name of ['statusMatrix', 'log', 'currentBranch', 'commit']) await call(name);
    await call('commit', { message: 'nobody' });
    const first = await start(stage);
    await commit({ b: 'b\n', c: 'c\n', e: 'e\n', g: 'g\n' });
    await write({ a: 'aa\n', b: 'bb\n', new: 'new\n', gone: 'gone\n', c: null, 'x.log': 'x', e: 'eee\n' });
    await call('add', { filepath: ['b', 'new', 'gone', 'x.log', 'e'] });
    await call('add', { filepath: 'nowhere' });
    await call('remove', { filepath: 'g' });
    await write({ gone: null, e: 'e\n', loose: 'loose' });
    for (const filepath of ['a', 'b', 'c', 'd/f', 'e', 'g', 'new', 'gone', 'loose', 'x.log', 'no'])
      await call('status', { filepath });
    for (const args of [{}, { ref: first }, { ref: 'no' }, { filepaths: ['d', 'x.log'], ignored: true }])
      await call('statusMatrix', args);
    await call('statusMatrix', { filter: (path: string) => path.length > 1, refresh: false });
    await call('walk', (git: any) => ({
      trees: [git.TREE(), git.WORKDIR(), git.STAGE()],
      async map(path: string, entries: any[]) {
        // In LightningFS, isomorphic-git gives a directory the mode of a file.
        const mode = async (entry: any) => (await entry.type()) === 'blob' && entry.mode();
        const facts = (entry: any) => Promise.all([entry.type(), mode(entry), entry.oid(), entry.content()]);
        if (path === '.git') return null;
        const size = path === 'b' && (await entries[2].stat()).size;
        return { path, size, sides: await Promise.all(entries.map((entry) => entry && facts(entry))) };
      },
      reduce: async (parent: object, children: unknown[]) => ({ ...parent, children }),
    }));
    await call('add', { filepath: '.' });
    await call('statusMatrix');
    for (const filepath of ['b', 'new']) await call('resetIndex', { filepath });
    await call('resetIndex', { filepath: 'e', ref: first });
    await call('updateIndex', { filepath: 'new' });
    await call('updateIndex', { filepath: 'new', add: true });
    await call('updateIndex', { filepath: 'c', remove: true });
    await call('isIgnored', { filepath: 'd/y.log' });
    await call('findRoot', { filepath: `${dir}/d/f` });
    for (const ref of [undefined, 'HEAD']) await call('listFiles', { ref });
  },

  async 'objects and history'(stage) {
    const { call, commit, author, note, quietly } = stage;
    const first = await start(stage);
    await commit({ a: 'second\n', 'd-': null });
    const onSign = (given: unknown) => (note('signed', given), { signature: SIGNATURE });
    await call('commit', { message: '\n two \r\n\n\nlines\n\n', author: author(), signingKey: 'key', onSign });
    for (const args of [
      { dryRun: true },
      { disallowEmpty: true },
      { ref: 'refs/heads/root' },
      { parent: [first], noUpdateBranch: true },
    ])
      await call('commit', { message: 'more', author: { ...author(), timezoneOffset: -0 }, ...args });
    await commit({ 'd/f': 'third\n' });
    const oid = await call('commit', { amend: true, committer: { name: 'Bob' } });
    const since = new Date(1_700_000_001_000);
    for (const args of [
      { includeChanges: true },
      { depth: 2 },
      { since },
      { author: 'ADA' },
      { filepath: 'a' },
      { filepath: 'no' },
    ])
      await call('log', args);
    for (const name of ['readBlob', 'readTree', 'readObject'])
      for (const filepath of [undefined, '', 'a', 'd', 'd/no', 'a/no', 'd/']) await call(name, { oid, filepath });
    for (const name of ['readCommit', 'readTag']) for (const each of [oid, 'HEAD']) await call(name, { oid: each });
    await call('writeCommit', { commit: (await call('readCommit', { oid })).commit });
    await call('writeTree', { tree: (await call('readTree', { oid })).tree.slice(1).reverse() });
    await call('writeBlob', { blob: Uint8Array.of(0, 255) });
    await call('hashBlob', { object: 'é' });
    for (const format of ['wrapped', 'deflated', 'content', 'parsed']) {
      const { object } = await quietly('readObject', { oid, format });
      await call('writeObject', { object, format, oid, type: 'commit' });
    }
    await call('annotatedTag', { ref: 'plain', tagger: author() });
    await call('annotatedTag', { ref: 'signed', message: 'Signed', tagger: author(), signingKey: 'key', onSign });
    for (const ref of ['plain', 'signed'])
      await call('writeTag', await call('readTag', { oid: await call('resolveRef', { ref }) }));
    for (const short of [oid.slice(0, 7), '0000']) await call('expandOid', { oid: short });
    for (const depth of [-1, 1, 5]) await call('isDescendent', { oid, ancestor: first, depth });
    await call('findMergeBase', { oids: [oid, first, oid] });
    for (const force of [false, false, true])
      await call('addNote', { oid, note: `note ${force}`, force, author: author() });
    await call('readNote', { oid });
    await call('listNotes');
    await call('removeNote', { oid, author: author() });
    const { filename } = await quietly('packObjects', { oids: [first, oid], write: true });
    note('packed', (await quietly('indexPack', { filepath: `.git/objects/pack/${filename}` })).oids.sort());
  },

  async 'refs and configuration'(stage) {
    const { call } = stage;
    const oid = await start(stage);
    for (const name of ['branch', 'tag'])
      for (const ref of ['one', 'one', 'two/x', 'a b..c']) await call(name, { ref });
    await call('renameBranch', { oldref: 'two/x', ref: 'three', checkout: true });
    for (const ref of ['HEAD', 'one', 'heads/one', 'no', oid.slice(0, 8), 'HEAD~0']) {
      await call('expandRef', { ref });
      for (const depth of [undefined, 1, 2]) await call('resolveRef', { ref, depth });
    }
    for (const force of [false, false, true]) await call('writeRef', { ref: 'refs/own/x', value: 'HEAD', force });
    await call('deleteRef', { ref: 'refs/own/x' });
    await call('currentBranch', { fullname: true });
    for (const name of ['deleteBranch', 'deleteTag'])
      for (const ref of ['one', 'no', 'three']) await call(name, { ref });
    await call('currentBranch');
    await call('writeRef', { ref: 'HEAD', value: 'refs/heads/master', symbolic: true, force: true });
    for (const name of ['listBranches', 'listTags']) await call(name);
    for (const [remote, url] of [
      ['up', 'u'],
      ['up', 'u'],
      ['up', 'v'],
      ['also', 'w'],
      ['last', 'x'],
    ])
      await call('addRemote', { remote, url });
    await call('listRemotes');
    await call('deleteRemote', { remote: 'also' });
    await call('listRemotes');
    for (const [value, append] of [[1], ['two', true], [true], [undefined]]) {
      await call('setConfig', { path: 'app.Sub.key', value, append });
      await call('getConfigAll', { path: 'app.Sub.key' });
    }
    for (const path of ['core.bare', 'core.repositoryformatversion', 'remote.up.fetch', 'no.key'])
      await call('getConfig', { path });
  },

  async 'checkouts and merges'(stage) {
    const { call, commit, write, author, note, read } = stage;
    const first = await start(stage);
    const onPostCheckout = (given: unknown) => note('checked out', given);
    await call('branch', { ref: 'side', checkout: true });
    await commit({ 'd/f': LINES.replace('1', 'side'), n: 'n\n', a: null });
    const picked = await commit({ 'p/q': 'picked\n' });
    await write({ n: 'edited\n' });
    await call('checkout', { ref: 'master' });
    await call('checkout', { ref: 'no' });
    await call('checkout', { filepaths: ['n'], force: true, onPostCheckout });
    await write({ 'd-': 'comes along\n' });
    await call('checkout', { ref: 'master', onPostCheckout });
    await call('statusMatrix');
    await call('checkout', { force: true });
    const own = await commit({ 'd/f': LINES.replace('5', 'master') });
    const mergeDriver = ({ branches, contents }: any) => (
      note('driver', [branches, contents]),
      { cleanMerge: true, mergedText: 'ü\n' }
    );
    for (const args of [{ fastForwardOnly: true }, { dryRun: true, mergeDriver }, { theirs: first }, {}])
      await call('merge', { theirs: 'side', author: author(), ...args });
    await call('statusMatrix');
    await call('checkout', { ref: 'master' });
    await call('statusMatrix');
    await call('writeRef', { ref: 'refs/heads/master', value: own, force: true });
    await call('checkout');
    for (const oid of [first, picked]) await call('cherryPick', { oid, committer: author() });
    await call('checkout', { ref: first });
    await call('branch', { ref: 'clash', checkout: true });
    await commit({ 'd/f': LINES.replace('5', 'clashes') });
    await call('merge', { theirs: own, author: author() });
    await call('branch', { ref: 'own', object: own });
    for (const aborts of [true, false]) {
      await call('merge', { theirs: 'own', author: author(), abortOnConflict: false });
      await read('d/f');
      await call('commit', { message: 'too early', author: author() });
      if (aborts) await call('abortMerge');
    }
    await write({ 'd/f': 'resolved\n' });
    await call('add', { filepath: 'd/f' });
    await call('commit', { message: 'Merge', parent: ['clash', 'own'], author: author() });
    await call('checkout', { ref: 'side', filepaths: ['p'], noUpdateHead: true });
  },

  async 'the stash'(stage) {
    const { call, commit, quietly, write } = stage;
    await call('init');
    await call('setConfig', { path: 'user.name', value: 'Ada Lovelace' });
    await call('setConfig', { path: 'user.email', value: 'ada@example.com' });
    await commit({ a: 'a\n', b: 'b\n' });
    await call('stash');
    for (const [message, staged] of [
      ['both', ['a']],
      ['', []],
      ['staged', ['a', 'b']],
    ] as const) {
      await write({ a: `staged ${message}\n`, b: `edited ${message}\n` });
      for (const filepath of staged) await call('add', { filepath });
      await quietly('stash', { message });
      await call('statusMatrix');
    }
    await call('stash', { op: 'list' });
    for (const refIdx of [1, 1, 0]) {
      await call('stash', { op: 'pop', refIdx });
      for (const name of ['statusMatrix', 'listFiles']) await call(name);
      await call('stash', { op: 'list' });
      await call('checkout', { force: true });
    }
    await call('stash', { op: 'clear' });
  },

  async 'a remote that asks for a login'(stage) {
    const { call, commit, note, author, url } = stage;
    const answering =
      (name: string, answer: unknown) =>
      (...given: unknown[]) => (note(name, given), answer);
    const onAuth = () => LOGIN;
    await call('getRemoteInfo', { url });
    await call('getRemoteInfo', { url, onAuth: () => ({ cancel: true }) });
    await call('getRemoteInfo', { url: url.replace('//', '//ada:right@') });
    for (const protocolVersion of [1, 2]) {
      await call('getRemoteInfo2', { url, onAuth, protocolVersion });
      await call('listServerRefs', { url, onAuth, protocolVersion, symrefs: true, peelTags: true });
    }
    await call('clone', { url: 'git@host.invalid:a/b' });
    await call('clone', { url, ref: 'no', onAuth });
    // The later calls find the proxy in the configuration.
    await call('clone', {
      url,
      corsProxy: `${new URL(url).origin}/proxy`,
      singleBranch: true,
      depth: 1,
      onAuth: answering('onAuth', { ...LOGIN, password: 'wrong' }),
      onAuthFailure: answering('onAuthFailure', LOGIN),
      onAuthSuccess: answering('onAuthSuccess', undefined),
    });
    const http = { request: (request: any) => Promise.reject(Object.assign(new Error(), { url: request.url })) };
    note('asked for', await stage.quietly('fetch', { http }).catch((error) => error.url));
    await call('log');
    await call('listBranches', { remote: 'origin' });
    await call('fetch', { onAuth, singleBranch: true, depth: 5, relative: true });
    await call('writeRef', { ref: 'refs/remotes/origin/gone', value: 'HEAD' });
    await call('fetch', { onAuth, tags: true, prune: true });
    await call('checkout', { ref: 'side' });
    await call('getConfig', { path: 'branch.side.merge' });
    await commit({ ours: 'ours\n' });
    await call('push', { onAuth, onPrePush: answering('onPrePush', true) });
    await call('push', { onAuth, remoteRef: 'main' });
    await call('push', { onAuth, remoteRef: 'new' });
    await call('push', { onAuth, remoteRef: 'new', delete: true });
    await call('push', { onAuth, remoteRef: 'locked' });
    await call('fastForward', { onAuth, remoteRef: 'main' });
    await call('pull', { onAuth, remoteRef: 'main', author: author() });
    await call('checkout', { ref: 'main' });
    await call('fastForward', { onAuth, remoteRef: 'main' });
  },
};
