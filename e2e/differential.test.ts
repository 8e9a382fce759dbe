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

/** The refusals that docs/compatibility.md states, given what git made of the same move. */
function isStatedRefusal(command: string, path: string, before: State, after: State) {
  const isTracked = ({ index }: State) => index.some((line) => line.endsWith(`\t${path}`));
  const conflicts = after.index.some((line) => line.endsWith(`\t${path}`) && !line.includes(' 0\t'));
  const madeWay = Object.keys(after.workTree).some(
    (name) => name.startsWith(`${path}/`) || path.startsWith(`${name}/`),
  );
  return conflicts || madeWay || (command.includes('stash pop') && !isTracked(before));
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

    const [before, after] = [state, await stateOf(theirs)];
    if (
      refusal?.code === 'local-changes' &&
      refusal.paths!.some((path) => isStatedRefusal(move.git, path, before, after))
    ) {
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
