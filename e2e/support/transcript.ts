// Types the same shell lines at a current git and at ours, in the same folder, and compares all that comes of them.

import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { createGit, type Git, type GitOptions } from 'libgit2-wasm';
import { runGit, type RunOptions } from 'libgit2-wasm/cli';
import { expect } from 'vitest';
import { decodeText } from '../../ts/text.ts';
import { gitEnvironment, PRELUDE } from './shell.ts';

export const currentGit =
  process.env.CURRENT_GIT ??
  execFileSync('bash', ['scripts/current-git.sh'], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();

const USER_CONFIG = `[init]\n\tdefaultBranch = main\n\ttemplateDir =\n[core]\n\tfsync = none\n[gc]\n\tauto = 0
[maintenance]\n\tauto = false\n[protocol "file"]\n\tallow = always\n`;

// Ours is a shell function that hands its words, variables and input to this process, which is far quicker than the bin.
const OUR_GIT = `git() {
  local file=$SCRATCH/call$BASHPID name status
  cat >"$file.in"
  { printf '%s\\0' "$PWD" $# "$@"; for name in "\${!GIT_@}" TZ HOME TERM COLUMNS; do [[ ! -v $name ]] || printf '%s\\0' "$name=\${!name}"; done; } >"$file"
  echo "$file" >&3; read -r status <&4
  [[ ! -s $file.out ]] || cat "$file.out"; [[ ! -s $file.err ]] || cat "$file.err" >&2
  return "$status"
}`;

const STATE =
  '{ORIG,MERGE,CHERRY_PICK,REVERT,REBASE}_HEAD {MERGE,SQUASH}_MSG BISECT_{START,LOG} rebase-merge/{head-name,onto,orig-head,msgnum,end} shallow info/sparse-checkout';
const SNAPSHOT = `cd "$SCRATCH/work"; export GIT_OPTIONAL_LOCKS=0
find . \\( -name .git -o -name '?*.git' \\) -prune -o -printf '%p %y %m %l\\n' | sort
find . \\( -name .git -o -name '?*.git' \\) -prune -o -type f -print0 | sort -z | xargs -r0 cksum
find . -name '*.lock' -o -name 'tmp_*'
for head in $(find . -name HEAD -type f -not -path '*/logs/*' -not -path '*/refs/*' | sort); do (
  cd "\${head%/HEAD}"; export GIT_DIR=.; tail -vn +1 "$PWD/HEAD" ${STATE}
  git for-each-ref; git ls-files -sv; git config --local --list | sort; git log -g --all --format='%gD %h %gs' | sort
  git fsck --strict --no-dangling --no-progress 2>&1 | grep -v ^notice:
) 2>/dev/null; done`;

async function answer(git: Git, file: string, options: RunOptions) {
  const [cwd, count, ...rest] = decodeText(fs.readFileSync(file)).split('\0').slice(0, -1);
  const env = Object.fromEntries(rest.slice(Number(count)).map((entry) => entry.split(/=(.*)/s)));
  const [out, err]: Uint8Array[][] = [[], []];
  const status = await runGit(git, rest.slice(0, Number(count)), {
    cwd,
    env,
    stdin: fs.readFileSync(`${file}.in`),
    stdout: (chunk) => out.push(chunk),
    stderr: (chunk) => err.push(chunk),
    // A `git` in such a line is the real one.
    shell({ line, cwd, env, stdout, stderr }) {
      const ran = spawnSync('sh', ['-c', line], { cwd, env: { PATH: `${currentGit}:${process.env.PATH}`, ...env } });
      return (stdout(ran.stdout), stderr(ran.stderr), ran.status!);
    },
    ...options,
  }).catch((error) => (err.push(Buffer.from(`CRASH ${error?.stack}`)), 99));
  fs.writeFileSync(`${file}.out`, Buffer.concat(out));
  fs.writeFileSync(`${file}.err`, Buffer.concat(err));
  return status;
}

interface Options {
  /** For ours alone. Git takes an editor from `GIT_EDITOR`, which is `true` unless a line changes it. */
  run?: RunOptions;
  git?: GitOptions;
  /** Start in an empty folder, not in a new repository. */
  outside?: boolean;
  /** Compare the repositories after every line. It is slow; `EVERY_LINE=1` turns it on to find where they part. */
  everyLine?: boolean;
}

async function play(scratch: string, setup: string, lines: string[], options: Options, git?: Git) {
  const { GIT_CONFIG_GLOBAL: _, ...inherited } = gitEnvironment;
  const env = {
    ...inherited,
    PATH: `${currentGit}:${process.env.PATH}`,
    HOME: `${scratch}/work/home`,
    SCRATCH: scratch,
  };
  fs.mkdirSync(`${scratch}/work/repo`, { recursive: true });
  fs.mkdirSync(env.HOME);
  fs.writeFileSync(`${env.HOME}/.gitconfig`, USER_CONFIG);
  const everyLine = options.everyLine ?? process.env.EVERY_LINE;
  const mark = `printf '\\1end %s\\1' $?; printf '\\1end\\1' >&2`;
  const script = `${PRELUDE}{ ${options.outside ? ':' : 'git init -q'}\n${setup}\n} >&2; set +e; ${mark}
    snapshot() (unset -f git; unset "\${!GIT_@}"; export GIT_CONFIG_NOSYSTEM=1; ${SNAPSHOT}); ${git ? OUR_GIT : ''}
    ${lines.map((line) => `${line}\n${everyLine ? 'status=$?; snapshot; (exit $status); ' : ''}${mark}`).join('\n')}
    snapshot`;
  fs.writeFileSync(`${scratch}/script`, script);
  const child = spawn('bash', [`${scratch}/script`], {
    cwd: `${scratch}/work/repo`,
    env,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe'],
  });
  createInterface(child.stdio[3] as Readable).on('line', (file) => {
    void answer(git!, file, options.run ?? {}).then((status) => (child.stdio[4] as Writable).write(`${status}\n`));
  });
  const [out, err] = await Promise.all([buffer(child.stdout!), buffer(child.stderr!), once(child, 'exit')]);
  const [parts, errors] = [decodeText(out).split(/\x01end (\d+)\x01/), decodeText(err).split('\x01end\x01')];
  if (parts.length !== 2 * lines.length + 3) throw new Error(`the script broke off: ${errors.at(-1)}`);
  const results = lines.map((line, at) => ({
    line,
    stdout: parts[2 * at + 2]!,
    status: Number(parts[2 * at + 3]),
    stderr: errors[at + 1]!,
  }));
  fs.rmSync(`${scratch}/work`, { recursive: true });
  return { results, snapshot: parts.at(-1)! };
}

/**
 * Runs `setup` with git in a new repository, whose parent folder is the test's own, and then each line of `transcript`.
 * Standard output, exit codes and every repository must be git's, and each passes `git fsck --strict`. A line that ends
 * in `# says: words` must have them on our standard error. One that ends in `# refuses: words` is typed only at ours,
 * which must fail with those words and change nothing. `commit NAME [TEXT]` writes and commits a file, and
 * `command git` is the real one on both sides.
 */
export async function compare(setup: string, transcript: string, options: Options = {}) {
  const lines = transcript
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
  const refusal = (line: string) => / # refuses: (.*)$/.exec(line)?.[1];
  const scratch = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-cli-`));
  await using git = await createGit({ fs, home: `${scratch}/work/home`, ...options.git });
  try {
    const expected = await play(
      scratch,
      setup,
      lines.map((line) => (refusal(line) ? ':' : line)),
      options,
    );
    const actual = await play(scratch, setup, lines, options, git);
    for (const [at, { line, stdout, status, stderr }] of actual.results.entries()) {
      const gits = expected.results[at]!;
      const words = refusal(line) ?? / # says: (.*)$/.exec(line)?.[1] ?? '';
      const isWorded =
        stderr.includes(words) &&
        !/CRASH|`[a-z]\w*(: [^`]*)?`|unknown option '/.test(stderr) &&
        (stderr !== '' || !/^(fatal|error):/m.test(gits.stderr));
      const ours =
        refusal(line) && status
          ? `${stdout}[exit 0]`
          : `${stdout}[${refusal(line) ? 'not refused' : `exit ${status}`}]`;
      const where = `line ${at + 1}: ${line}\nour stderr: ${stderr.slice(0, 400)}\ngit's stderr: ${gits.stderr.slice(0, 400)}\n`;
      expect.soft(ours + (isWorded ? '' : '[wrong message]'), where).toBe(`${gits.stdout}[exit ${gits.status}]`);
    }
    expect(actual.snapshot).toBe(expected.snapshot);
    expect(actual.snapshot).not.toMatch(/^(error|fatal|missing|broken)/m);
    return actual.results;
  } finally {
    fs.rmSync(scratch, { recursive: true });
  }
}
