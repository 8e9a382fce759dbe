import { AUTHOR, collect, expect, failure, test, type Context } from '../support/suite.ts';

const WHO = 'Test User <user@example.com> 1700000000 +0000';

/** `raw FILE HEADERS MESSAGE` adds a file in a commit with exactly these bytes, in printf's escapes. */
const RAW = String.raw`raw() {
  echo "$1" >"$1"; git add "$1"
  git update-ref HEAD $(printf "tree $(git write-tree)\nparent $(git rev-parse HEAD)\n$2\n\n$3\n" |
    git hash-object -t commit -w --stdin --literally)
}
`;

const SAMPLES: [names: string, text: string][] = [
  ['cp932 Windows-31J SJIS-win', '日本語 表示①～ｶﾅ髙'],
  ['SJIS Shift_JIS eucJP EUC-JP ujis', '日本語 表示〜ｶﾅ'],
  ['ISO-2022-JP csISO2022JP', '日本語 a 〜'],
  ['cp936 GBK GB18030', '中文 們'],
  ['GB2312 EUC-CN', '中文'],
  ['cp949 UHC', '한글 똠방각하 뷁'],
  ['eucKR EUC-KR', '한글'],
  ['Big5 BIG-5 cp950', '中文 許功蓋十'],
  ['ISO8859-1 latin1 ISO_8859-1:1987 cp819', 'café ÿ'],
  ['latin9 ISO-8859-15 cp1252 WINDOWS-1252', 'œ 5€'],
  ['latin2 cp1250 cp852 ISO-8859-16', 'Łódź'],
  ['latin5 cp1254', 'ığş'],
  ['KOI8 KOI8-R koi8u cp1251 cp866 ISO-8859-5 MAC-CYRILLIC', 'Привет'],
  ['cp437 IBM850 macintosh', 'Grüße'],
  ['TIS-620 cp874', 'ไทย'],
];

function samples({ thorough }: Context) {
  return SAMPLES.flatMap(([names, text]) => names.split(' ', thorough ? 9 : 1).map((name) => [name, text] as const));
}

test('commits are read and written in the encodings that iconv has', async (t) => {
  const all = samples(t);
  const script = all.map(
    ([name, text]) => `text=$(printf %s '${text}' | iconv -f UTF-8 -t ${name}); echo ${name} >>file; git add file
      GIT_AUTHOR_NAME="a \${text} z" git -c i18n.commitEncoding=${name} commit -qm "$text"`,
  );
  const { repo, sh } = await t.repository(script.join('\n'));
  const log = (await collect(repo.log())).reverse();
  expect(log.map(({ author, message }) => `${author.name}: ${message}`).join('')).to.equal(
    `${await sh(`git log --reverse --format='%an: %s'`)}\n`,
  );
  expect(log.map(({ message }) => message.trim())).to.eql(all.map(([, text]) => text));
  expect((await repo.blame('file')).map(({ author }) => author)).to.eql(log.map(({ author }) => author));
  for (const [at, [name]] of all.entries()) {
    const { id, encoding, ...fields } = await repo.objects.readCommit(log[at]!.id);
    expect(await repo.objects.writeCommit({ ...fields, encoding }), name).to.equal(id);
    await repo.config.set('i18n.commitEncoding', name);
    expect(await repo.objects.writeCommit(fields), name).to.equal(id);
  }
});

test('text that i18n.commitEncoding cannot hold is written as UTF-8', async (t) => {
  const { repo, sh } = await t.repository('commit a');
  for (const [name, message] of Object.entries({ latin1: 'é 日', eucKR: '똠', SJIS: '①', VISCII: 'é' })) {
    await repo.config.set('i18n.commitEncoding', name);
    const id = await repo.objects.writeCommit({ tree: 'HEAD', message });
    expect(await sh(`git log -1 --encoding=UTF-8 --format=%s ${id}`)).to.equal(message);
  }
});

test('a commit that cannot be decoded keeps its bytes and the name of its encoding', async (t) => {
  const { repo, sh } = await t.repository(
    String.raw`${RAW} commit base; git branch target
    raw a 'author Vi\256t <v@example.com> 1 +0000\ncommitter ${WHO}\nencoding VISCII' 'Ti\252ng'
    git checkout -q target; commit other`,
  );
  const { id, ...fields } = await repo.objects.readCommit('main');
  expect(fields).to.include({ message: 'Ti\udcaang\n', encoding: 'VISCII' });
  expect(await repo.objects.writeCommit(fields)).to.equal(id);
  await repo.cherryPick('main');
  expect(await sh(`git log -1 --format='%an %s'`)).to.equal('Việt Tiếng');
});

const ODD_AUTHORS = [
  'A <a@example.com> 1700000000 -0000',
  'A <a@example.com> 1700000000 +0575',
  'A <a@example.com> 1700000000 -9900',
  'A <a@example.com> 1312735823 +051800',
  'A <a@example.com> 1700000000000 +1400',
  'A <a@example.com> 99999999999999999 +0100',
  'A <a@example.com> 0 +0000',
  'A <a@example.com> -86400 +0100',
  'A <a@example.com>',
  ' <a@example.com> 1700000000 +0000',
  '  .A Jr.,  < a@example.com > 1700000000 +0000',
  'A <> 1700000000 +0000',
  'A <<a@example.com>> 1700000000 +0000',
  'A\u3000 <a@example.com> 1700000000 +0000',
  String.raw`Ren\351e <a@example.com> 1700000000 +0000`,
];
const ODD_HISTORY = `${RAW} commit base; git branch base
  ${ODD_AUTHORS.map((author, at) => String.raw`raw f${at} 'author ${author}\ncommitter ${WHO}' 'caf\351 ${at}'`).join('\n')}`;

test('odd names, dates and zones come through a rebase and a pick as in git', async (t) => {
  const { repo, sh } = await t.repository(
    `${ODD_HISTORY}; git checkout -qb target base; commit other
    git checkout -qb theirs; git cherry-pick base..main >/dev/null 2>&1; git checkout -q target`,
    'damaged',
  );
  const expected = await sh('git rev-parse theirs');
  await repo.checkout('main');
  const picked = (await collect(repo.log({ from: 'base..main' }))).reverse();
  expect((await repo.rebase('target', { committer: AUTHOR })).id).to.equal(expected);
  await repo.checkout('target');
  for (const { id } of picked) await repo.cherryPick(id, { committer: AUTHOR });
  expect(await repo.resolve('HEAD')).to.equal(expected);
});

test('odd names and dates are read as git shows them', async (t) => {
  const { repo, sh } = await t.repository(ODD_HISTORY, 'damaged');
  const log = await collect(repo.log());
  const shown = (await sh(`git log --format='%an|%ae|%at'`)).split('\n');
  expect(log.map(({ author }) => `${author.name}|${author.email}|${Number(author.date) / 1000}`)).to.eql(
    // The last is the end of what a Date can hold.
    shown.map((line) => line.replace(/\|$/, '|0').replace(/9{17}/, '8640000000000')),
  );
});

test('a commit or tag that git fsck accepts is written back under the same id', async (t) => {
  const people = ODD_AUTHORS.filter((author) => / <[^<>]*> \d+ [-+]\d{4}$/.test(author));
  people.push('"A", <a@example.com;> 1 +9999', 'A  <a@example.com> 1 +0000');
  const script = people.map(
    (person, at) => String.raw`raw f${at} 'author ${person}\ncommitter ${person}' 'caf\351'
      git update-ref refs/tags/v${at} $(printf 'object %s\ntype commit\ntag v${at}\ntagger ${person}\n\ncaf\351\n' $(git rev-parse @) | git mktag)`,
  );
  const { repo, sh } = await t.repository(`${RAW} commit base\n${script.join('\n')}`);
  const log = await collect(repo.log());
  for (const { id, ...fields } of log) expect(await repo.objects.writeCommit(fields), fields.author.raw).to.equal(id);
  for (const at of people.keys()) {
    const { id, name, target, tagger, message } = await repo.objects.readTag(`v${at}`);
    expect(await repo.tags.create(name, { target, tagger: tagger!, message, force: true }), people[at]).to.equal(id);
  }
  expect(log.at(-1)!.author).to.eql(AUTHOR);

  const { author } = log.at(-2)!;
  await repo.commit({ message: 'as it was', author, committer: author, allowEmpty: true });
  await repo.commit({ message: 'renamed', author: { ...author, name: 'B' }, allowEmpty: true });
  expect(await sh('git log -2 --pretty=raw | grep ^author')).to.equal(
    `author B <a@example.com> 1700000000 +0000\nauthor ${people[0]}`,
  );
  const forged = { ...author, raw: `${author.raw}\nparent x` };
  await failure(repo.objects.writeCommit({ tree: '@', message: 'm', author: forged }), 'invalid-argument', 'raw');
});

test('an amended commit has its author tidied and its other headers kept, as in git', async (t) => {
  // Git refuses an empty name and takes the present for a missing date. Its versions differ on dots.
  const authors = ODD_AUTHORS.filter((author) => /^[AR].*> \d+ /.test(author)).concat('"A", <a@example.com> 1 +0000');
  const script = authors.map(
    (author, at) =>
      String.raw`raw f${at} 'author ${author}\ncommitter ${WHO}\nchange-id x\n y\ngpgsig z\n z' 'caf\351'
      git branch before${at}; git commit -q --amend --no-edit 2>/dev/null; git branch after${at}`,
  );
  const { repo } = await t.repository(`${RAW} commit base\n${script.join('\n')}`, 'damaged');
  for (const [at, author] of authors.entries()) {
    // Its zone is not one, so git takes the local one.
    if (author.endsWith('+051800')) continue;
    await repo.checkout(`before${at}`);
    expect(await repo.commit({ amend: true, committer: AUTHOR }), author).to.equal(await repo.resolve(`after${at}`));
  }
});

test('a pick or rebase in i18n.commitEncoding passes between git and the library', async (t) => {
  const { repo, sh } = await t.repository(
    `commit a; git checkout -qb topic; echo topic >a; text=$(printf 日本語 | iconv -f UTF-8 -t SJIS)
    GIT_AUTHOR_NAME=$text git -c i18n.commitEncoding=SJIS commit -qam "$text"; git tag picked
    git checkout -q main; commit a main; git config i18n.commitEncoding eucJP`,
  );
  const resolve = 'echo both >a; git add a';
  const expected = await sh(
    `git checkout -q --detach; git cherry-pick picked >&2 || ${resolve}; git cherry-pick --continue >&2; git rev-parse @`,
  );
  for (const [start, command, begin] of [
    ['main', 'cherry-pick picked', () => repo.cherryPick('picked')],
    ['picked', 'rebase main', () => repo.rebase('main')],
  ] as const) {
    await sh(`git checkout -q ${start}^0; git ${command} || ${resolve}`);
    expect((await repo.continue({ committer: AUTHOR })).id, command).to.equal(expected);
    await sh(`git checkout -q ${start}^0`);
    await begin();
    await sh(`${resolve}; git ${command.split(' ')[0]} --continue`);
    expect(await repo.resolve('HEAD'), command).to.equal(expected);
  }
});

test('a commit with a negative date or none takes the place in a log that git gives it', async (t) => {
  const script = ['-5 +0000', '', '1800000000 +0000'].map(
    (date, at) =>
      String.raw`git checkout -qb b${at} main; raw f 'author ${WHO}\ncommitter C <c@example.com> ${date}' x`,
  );
  const { repo, sh } = await t.repository(`${RAW} commit base\n${script.join('\n')}`, 'damaged');
  const log = await collect(repo.log({ from: ['b1', 'b2', 'b0'] }));
  expect(log.map(({ id }) => id).join('\n')).to.equal(await sh('git rev-list b1 b2 b0'));
});

test('an empty author.name or committer.email gives way to the user.* setting', async (t) => {
  const { repo, sh } = await t.repository(`commit a; git config user.name U; git config user.email u@example.com
    git config author.name ''; git config committer.email ''`);
  const id = await repo.objects.writeCommit({ tree: 'HEAD', message: 'm' });
  const [ours, theirs] = (
    await sh(`unset GIT_AUTHOR_NAME GIT_COMMITTER_EMAIL
      git log --no-walk=unsorted --format='%an %ce' ${id} $(git commit-tree -m other @^{tree})`)
  ).split('\n');
  expect(ours).to.equal(theirs).and.equal('U u@example.com');
});
