import type { Repository } from 'libgit2-wasm';
import { seeded } from '../support/moves.ts';
import { expect, failure, test, type Context } from '../support/suite.ts';

const HEADERS = ['[a]', '[A]', '[a "b"]', '[a "B"]', '[a.B]', '[a\t "x\\"\\y ]"]', '[a.b "c"]', '[a ""]', '[-1]'];
const NAMES = ['k', 'K', 'key-2', 'other'];
const PIECES = ['v', 'é', ' ', '  ', '=', '[a]', '""', '" q;# "', '\\\n', '\\\r\n', '\\n', '\\b', '\\"', '\\\\', '\f'];
const ENDINGS = ['\n', '\n', '\r\n', '\n\n', ' \n', ' ; note \\\n', '#"\n'];
const DAMAGE = ['"', '\\', '\\x', '[', ']', '[]', '\n', '_', '1', ' ', '\0', '\v', '\ufeff', ';'];

/** A file from a small vocabulary, so that keys repeat. Damage may leave it valid. */
function generate(seed: number, damaged: boolean) {
  const random = seeded(seed);
  const pick = (choices: string[]) => choices[random(choices.length)]!;
  const several = (most: number, make: () => string) => Array.from({ length: random(most + 1) }, make).join('');
  const variable = () =>
    pick(['', '\t', '  ']) +
    pick(NAMES) +
    (random(6) ? pick(['=', ' = ', '\t=']) + several(5, () => pick(PIECES)) + pick(ENDINGS) : '\n');
  const section = () => pick(HEADERS) + pick(['', ' ', ...ENDINGS]) + several(3, variable) + pick(['', '', '# c\n']);
  let text = pick(['', '', '\ufeff']) + section() + several(3, section);
  if (!random(3)) text = text.replace(/\r?\n$/, pick(['', '', '\n']));
  const at = random(text.length + 1);
  return damaged ? text.slice(0, at) + pick(DAMAGE) + text.slice(at) : text;
}

type Pairs = [key: string, value: string][];

/** What `git config --list` makes of each text, or null where it refuses. */
async function listedByGit(t: Context, texts: string[]) {
  await t.git.fs.mkdir(`${t.root}/texts`);
  for (const [at, text] of texts.entries()) await t.git.fs.writeFile(`${t.root}/texts/${at}`, text);
  const script = `for n in $(seq 0 ${texts.length - 1}); do git config -f texts/$n -z --list || echo REFUSED; echo NEXT; done; rm -r texts`;
  const outputs = (await t.sh(t.root, script)).split(/NEXT\n?/).slice(0, -1);
  const toPair = (entry: string) => [entry.split('\n')[0], /\n(.*)/s.exec(entry)?.[1] ?? 'true'];
  return outputs.map((output) =>
    output.includes('REFUSED') ? null : (output.split('\0').slice(0, -1).map(toPair) as Pairs),
  );
}

async function listed(repo: Repository): Promise<Pairs> {
  return (await repo.config.list()).flatMap(({ key, value, scope }) => (scope === 'local' ? [[key, value]] : []));
}

/** Git 2.39 turns a tab or a CR between unquoted words into a space. */
function blurred(pairs: Pairs | null) {
  return pairs?.map(([key, value]) => [key, value.replace(/[\t\r]/g, ' ')]) ?? null;
}

test('generated files are read, or refused, as by git config --list', async (t) => {
  const { repo, write } = await t.repository();
  const texts = Array.from({ length: t.thorough ? 600 : 150 }, (_, seed) => generate(seed, seed % 2 === 1));
  const expected = await listedByGit(t, texts);
  expect(expected.filter((pairs) => !pairs).length).to.be.within(texts.length / 10, texts.length / 2);
  for (const [at, text] of texts.entries()) {
    await write('.git/config', text);
    if (expected[at]) expect(blurred(await listed(repo)), JSON.stringify(text)).to.eql(blurred(expected[at]));
    else await failure(repo.config.list(), 'corrupt', /^line \d+ of .*config /);
  }
  await write('.git/config', '');
});

test('an edit of a generated file changes only what it names', async (t) => {
  const { repo, read, write } = await t.repository();
  const texts = Array.from({ length: t.thorough ? 400 : 100 }, (_, seed) => generate(1000 + seed, false));
  const [edited, expected]: [string[], Pairs[]] = [[], []];
  const byKey = (pairs: Pairs | null) => blurred(pairs)?.sort(([a], [b]) => a!.localeCompare(b!));
  for (const [at, text] of texts.entries()) {
    await write('.git/config', text.replaceAll('[a "B"]', '[remote "r"]'));
    const before = await listed(repo);
    const key = before[at % before.length]?.[0] ?? 'a.b.k';
    const others = before.filter(([each]) => each !== key);
    const remote = before.some(([each]) => each.startsWith('remote.'));
    const edits: [() => Promise<void>, Pairs][] = [
      [() => repo.config.set(key, ' new\\', { all: true }), [...others, [key, ' new\\']]],
      [() => repo.config.add(key, 'more'), [...before, [key, 'more']]],
      [() => repo.config.unset(key, { all: true }), others],
      [() => repo.config.set('a.B.k', 'x'), [...before, ['a.B.k', 'x']]],
      [() => repo.remotes.delete('r'), before.filter(([each]) => !each.startsWith('remote.'))],
      [
        () => repo.remotes.rename('r', 's'),
        before.map(([each, value]) => [each.replace('remote.r', 'remote.s'), value]),
      ],
    ];
    const [edit, result] = edits[at % (remote ? 6 : 4)]!;
    await edit();
    expected.push(result);
    edited.push(await read('.git/config'));
  }
  await write('.git/config', '');
  for (const [at, pairs] of (await listedByGit(t, edited)).entries())
    expect(byKey(pairs), JSON.stringify([texts[at], edited[at]])).to.eql(byKey(expected[at]!));
});

test('an edit leaves the same bytes as git', async (t) => {
  const { repo, sh, read, write } = await t.repository();
  const texts = [
    '[a]\n\tk = 1 # gone\n[include]\n\tpath = later\n[a]\n\tz = 2\n',
    '[x]\n\ty\n\n[a]\n\tk = 1\n\n[a]\n[b]\n\tc = d',
    '# about a\n[a]\n\tk = 1\n',
    '[a]\n\tk = 1\n; about b\n[b]\n',
    '[A] K = one\\\n two\n\tz\n# last\n',
    '[a] # empty\n[b]',
    '',
  ];
  const edits: [string, () => Promise<void>][] = [
    ['a.k " v"', () => repo.config.set('a.k', ' v')],
    ['--add a.k v', () => repo.config.add('a.k', 'v')],
    ['--unset a.k', () => repo.config.unset('a.k')],
  ];
  for (const text of texts) {
    await write('start', text);
    const script = edits.map(([args]) => `cp start copy; git config -f copy ${args} || :; cat copy; printf '\\0'`);
    const expected = (await sh(script.join('\n'))).split('\0');
    for (const [at, [args, edit]] of edits.entries()) {
      await write('.git/config', text);
      await edit();
      expect(await read('.git/config'), `${args} in ${text}`).to.equal(expected[at]);
    }
  }
});

test('blanks inside a value are kept, and a continuation ends at a blank line or with the file', async (t) => {
  const { repo, sh, write } = await t.repository();
  await write('.git/config', '[a]\n\ttabs = x\t y\t\n\tl = log \\\n\t\t-1 \\\n\n[user]\n\temail = e\n\tlast = z \\');
  await repo.config.set('new.key', 'v');
  expect(await listed(repo)).to.eql([
    ['a.tabs', 'x\t y'],
    ['a.l', 'log \t\t-1 '],
    ['user.email', 'e'],
    ['user.last', 'z '],
    ['new.key', 'v'],
  ]);
  expect(await sh('git config new.key')).to.equal('v');
});

test('an error names the file and the line, and an edit leaves such a file alone', async (t) => {
  const { repo, dir, read, write } = await t.repository('git config include.path more');
  await write('.git/more', '[a]\n\tk = one \\\n two\n\tbad = "open\n');
  await failure(repo.status(), 'corrupt', `line 4 of ${dir}/.git/more`);
  await write('.git/more', new Uint8Array([0xff, 0xfe, 0x5b, 0, 0x61, 0, 0x5d, 0]));
  await failure(repo.status(), 'corrupt', 'UTF-8');
  await write('.git/config', '[a\n');
  await failure(repo.config.add('a.k', 'v'), 'corrupt', 'line 1');
  expect(await read('.git/config')).to.equal('[a\n');
  await write('.git/config', '');
});

test('booleans are spelled as in git', async (t) => {
  const { repo, sh, write } = await t.repository('commit é; echo more >>é');
  const patch = async () => (await repo.diff()).patch;
  const values = [
    'YES',
    'oFF',
    '',
    '0',
    '-1',
    '0x0',
    '0XA',
    '010',
    '08',
    '0k',
    '2G',
    '1g',
    '" 1"',
    '"1 "',
    '1.0',
    'maybe',
  ];
  for (const line of ['', ...values.map((value) => `= ${value}`)]) {
    await write('.git/config', `[core]\n\tquotePath ${line}\n`);
    const expected = await sh('git config --type=bool core.quotePath || echo refused');
    if (expected === 'refused') await failure(patch(), 'invalid-state', 'core.quotePath');
    else expect(String(!(await patch()).includes('a/é')), line).to.equal(expected);
  }
  await write('.git/config', '');
});

test('numbers are spelled as in git', async (t) => {
  const { repo, sh } = await t.repository('commit a "$(seq 40)"; sed -i s/^20$/x/ a');
  for (const value of ['010', '0xA', '+1', '1k', '" 2"', '1e1', '1.0', '08', '', '4g']) {
    const expected = await sh(`git config diff.context ${value || "''"}; git diff || echo refused`);
    if (expected === 'refused') await failure(repo.diff(), 'invalid-state', 'diff.context');
    else expect((await repo.diff()).patch, value).to.equal(`${expected}\n`);
  }
  await sh('git config --unset diff.context');
});

test('a value that git refuses fails the call that needs it, and can be put right', async (t) => {
  const { repo, sh, read, write } = await t.repository('commit a; git mv a b');
  const start = await read('.git/config');
  const commit = () => repo.commit({ message: 'm', allowEmpty: true });
  for (const [key, rest, command, call] of [
    ['core.fileMode', '= flase', 'status', () => repo.status()],
    ['core.ignoreCase', '= y', 'add b', () => repo.add('b')],
    ['core.sparseCheckout', '= cone', 'status', () => repo.status()],
    ['status.renameLimit', '= many', 'status', () => repo.status()],
    ['core.autocrlf', '= auto', 'add b', () => write('b', 'new').then(() => repo.add('b'))],
    ['core.logAllRefUpdates', '= all', 'commit -m m', commit],
    ['core.abbrev', '= 2', 'diff', () => repo.diff()],
    ['user.name', '', 'commit -m m', commit],
    ['remote.origin.url', '', 'fetch', () => repo.fetch()],
  ] as const) {
    const [, section, variable] = /(.*)\.(.*)/.exec(key)!;
    await write('.git/config', `${start}[${section}]\n${variable} ${rest}\n`);
    await sh(`! git ${command}`);
    await failure(call(), 'invalid-state', key);
    await repo.config.unset(key, { all: true });
    expect(await repo.config.get(key)).not.to.equal('true');
  }
  await sh('git config core.eol input; git status');
  await repo.add('b');
  await commit();
});
