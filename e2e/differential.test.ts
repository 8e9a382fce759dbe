// Plays random edits and operations here and in git, and compares everything after each step.
// SEEDS=first-last plays other games than the usual ones.

import fs from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { createGit, GitError } from 'libgit2-wasm';
import { afterAll, expect, test } from 'vitest';
import { connectBridge } from './support/bridge.ts';
import { FIRST_COMMIT, randomMove, seeded } from './support/moves.ts';
import { AUTHOR_CONFIG } from './support/identity.ts';
import { gitStatusLines, statusLines } from './support/porcelain.ts';
import { QUICK, startBridge } from './support/runtime.ts';

const STEPS = 60;
const [first = 1, last = QUICK ? 3 : 24] = process.env.SEEDS?.split('-').map(Number) ?? [];
const server = await startBridge();
const bridge = connectBridge(server.url);
afterAll(() => server.close());

const STATE_FILES = [
  'HEAD',
  'MERGE_HEAD',
  'CHERRY_PICK_HEAD',
  'REVERT_HEAD',
  'rebase-merge/head-name',
  'rebase-merge/onto',
];

function readWorkTree(dir: string, into: Record<string, string> = {}, prefix = '') {
  for (const entry of fs.readdirSync(`${dir}/${prefix}`, { withFileTypes: true })) {
    const [name, path] = [prefix + entry.name, `${dir}/${prefix}${entry.name}`];
    if (name === '.git') continue;
    if (entry.isDirectory()) readWorkTree(dir, into, `${name}/`);
    else
      into[name] = entry.isSymbolicLink()
        ? `-> ${fs.readlinkSync(path)}`
        : `${fs.statSync(path).mode & 0o100} ${fs.readFileSync(path, 'utf8').replaceAll('\n', '|')}`;
  }
  return into;
}

async function stateOf(dir: string) {
  const [refs = '', index = ''] = (await bridge.sh(dir, 'git show-ref --head; echo; git ls-files -s')).split('\n\n');
  const present = STATE_FILES.filter((name) => fs.existsSync(`${dir}/.git/${name}`));
  const files = Object.fromEntries(
    present.map((name) => [name, fs.readFileSync(`${dir}/.git/${name}`, 'utf8').trim()]),
  );
  return { refs: refs.split('\n'), index: index.split('\n').filter(Boolean), files, workTree: readWorkTree(dir) };
}

type State = Awaited<ReturnType<typeof stateOf>>;

const isInside = (path: string, dir: string) => path.startsWith(`${dir}/`);

/** Whether docs/compatibility.md states a refusal of these paths in `dir`, given what git made of the same move. */
async function isStatedRefusal(dir: string, command: string, paths: readonly string[], after: State) {
  const run = (script: string) => bridge.sh(dir, script);
  const status = await gitStatusLines(run, '--ignored --no-renames');
  const has = (code: RegExp, path: string) => status.some((line) => code.test(line) && line.slice(3) === path);
  const conflicts = (path: string) => after.index.some((line) => line.endsWith(`\t${path}`) && !line.includes(' 0\t'));
  const lostItsDirectory = (path: string) => Object.keys(after.workTree).some((name) => isInside(path, name));
  const becameDirectory = (path: string) => Object.keys(after.workTree).some((name) => isInside(name, path));
  const stashed = (await run('git ls-tree -rz --name-only stash^3 2>/dev/null || true')).split('\0');
  const clashesWithStashed = (path: string) =>
    stashed.some((name) => name === path || isInside(name, path) || isInside(path, name));

  const stated: [command: RegExp, applies: (path: string) => boolean][] = [
    // A file that would conflict has local changes.
    [
      /^git (merge|rebase|cherry-pick|revert|stash pop)|--(continue|skip)$/,
      (path) => conflicts(path) && has(/^/, path),
    ],
    // A directory that holds a staged file is to be replaced.
    [/^git checkout -q /, (path) => lostItsDirectory(path) && has(/^[AMT]/, path)],
    // So is one that holds untracked files, or an untracked file in the place of a tracked directory.
    [/^git stash -q/, (path) => (lostItsDirectory(path) || becameDirectory(path)) && has(/^\?/, path)],
    // One of the stash's untracked files exists or is in the way, or an ignored file would be overwritten.
    [/^git stash pop/, (path) => clashesWithStashed(path) || has(/^!/, path)],
  ];
  return stated.some(([commands, applies]) => commands.test(command) && paths.some(applies));
}

test.each(Array.from({ length: last - first + 1 }, (_, at) => first + at))('game %i', async (seed) => {
  const scratch = await bridge.makeScratch();
  const [ours, theirs] = [`${scratch}/ours`, `${scratch}/theirs`];
  for (const dir of [ours, theirs]) await bridge.sh(scratch, `mkdir ${dir}; cd ${dir}; ${FIRST_COMMIT}`);
  await using git = await createGit({ fs, config: AUTHOR_CONFIG });
  const repo = await git.open(ours);
  const random = seeded(seed);
  const played: string[] = [];
  let state = await stateOf(theirs);

  for (let step = 0; step < STEPS; step++) {
    const move = randomMove(random, {
      step,
      tracked: state.index.map((line) => line.split('\t')[1]!),
      underWay: Object.keys(state.files).length > 1,
      conflicted: state.index.some((line) => !line.includes(' 0\t')),
    });
    const gitSaid = await bridge
      .sh(theirs, `export GIT_LITERAL_PATHSPECS=${Number(!move.git.includes('stash'))}; ${move.git}`)
      .then(() => '', String);
    const refusal = await (move.ours?.(repo) ?? bridge.sh(ours, move.git)).then(
      () => null,
      (error) => (error instanceof GitError && error.code !== 'internal' ? error : Promise.reject(error)),
    );
    const weSaid = refusal ? `${refusal.code}: ${refusal.message}` : '';
    played.push(move.git);
    const story = `after:\n${played.slice(-6).join('\n')}\ngit: ${gitSaid}\nours: ${weSaid}\nbefore: ${JSON.stringify(state.index)}\n`;

    const after = await stateOf(theirs);
    if (refusal?.code === 'local-changes' && (await isStatedRefusal(ours, move.git, refusal.paths!, after))) {
      // Nothing may have changed here, and the game goes on from that.
      await bridge.sh(scratch, 'rm -rf theirs; cp -a ours theirs; git -C theirs update-index -q --unmerged --refresh');
    } else {
      state = after;
    }
    const differing = Object.entries(await stateOf(ours)).filter(
      ([part, value]) => !isDeepStrictEqual(value, state[part as 'refs']),
    );
    expect(differing, story).toEqual(differing.map(([part]) => [part, state[part as 'refs']]));
    expect(statusLines(await repo.status()).toSorted(), story).toEqual(
      (await gitStatusLines((script) => bridge.sh(theirs, script))).toSorted(),
    );
  }
  expect(await bridge.inspect(scratch)).toEqual([]);
  await bridge.removeScratch(scratch);
});
