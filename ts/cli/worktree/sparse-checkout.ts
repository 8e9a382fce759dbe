import type { SparseResult } from '../../index.ts';
import { keepDirectory, type Call } from '../core/call.ts';
import { command, group, type Command } from '../core/command.ts';
import { fatal, misuse, unsupported } from '../core/exit.ts';
import { toggle, type FlagTable, type Values } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { fromRoot, quotePath } from '../core/paths.ts';
import { unquotePath } from '../core/pathspec-file.ts';

const MODE_FLAGS = {
  cone: toggle('--cone', 'Choose directories, not patterns, as is always so'),
  fullIndex: toggle('--no-sparse-index', 'Keep every file in the index, as is always so'),
} satisfies FlagTable;

const CHOOSING_FLAGS = {
  stdin: toggle('--stdin', 'Read the directories from standard input'),
  skipChecks: toggle('--skip-checks', 'Take names that look like patterns or files as directories'),
} satisfies FlagTable;

function checkMode({ config }: Call, { cone, fullIndex }: Partial<Values<typeof MODE_FLAGS>>): void {
  if (fullIndex === false) throw unsupported('--sparse-index');
  const hasPatterns = config.boolean('core.sparseCheckout') && !config.boolean('core.sparseCheckoutCone');
  if (!(cone ?? !hasPatterns)) throw unsupported('a sparse checkout by patterns, as with --no-cone,');
}

async function chosen(call: Call): Promise<string[]> {
  const directories = await call.repo.sparse.list();
  if (!directories) throw fatal('this work tree is not sparse');
  return directories;
}

async function directoriesOf(
  call: Call,
  { stdin, skipChecks }: Values<typeof CHOOSING_FLAGS>,
  typed: string[],
): Promise<string[]> {
  if (stdin) {
    const lines = (await call.readText('-')).split(/\r?\n/).map((line) => unquotePath(line).trim());
    return lines.map((line) => line.replace(/^\//, '')).filter(Boolean);
  }
  const pattern = skipChecks ? undefined : typed.find((each) => /^[/!]|[*?[\]]/.test(each));
  if (pattern) throw fatal(`'${pattern}' is a pattern and not a directory; --skip-checks takes it as a name`);
  const paths = typed.map((each) => fromRoot(call, each.replace(/^\//, ''))).filter(Boolean);
  const entries = skipChecks || !paths.length ? [] : await call.repo.index.entries({ paths });
  const file = entries.find(({ path }) => paths.includes(path));
  if (file) throw fatal(`'${file.path}' is not a directory; --skip-checks takes it as one`);
  return paths;
}

async function report(call: Call, { kept }: SparseResult): Promise<void> {
  if (kept.length) call.err.line(`warning: these have changes, and stay in the work tree:\n\t${kept.join('\n\t')}`);
  await keepDirectory(call);
}

function reapplying(summary: string, starts: boolean): Command {
  return command({
    summary,
    usage: '[<flags>]',
    needs: 'work-tree',
    flags: MODE_FLAGS,
    async run(call, flags) {
      const { sparse, gitDir } = call.repo;
      checkMode(call, flags);
      // Git would go back to the directories that were chosen before `disable`.
      if (
        starts &&
        !call.config.boolean('core.sparseCheckout') &&
        (await call.git.fs.exists(`${gitDir}/info/sparse-checkout`))
      ) {
        const earlier = await (await call.openWith({ 'core.sparseCheckout': 'true' })).sparse.list();
        return report(call, await sparse.set(earlier ?? [], call.long));
      }
      return report(call, await sparse.set(starts ? ((await sparse.list()) ?? []) : await chosen(call), call.long));
    },
  });
}

export const sparseCheckout: Command = group({
  otherwise: command({
    summary: 'Keep only some directories in the work tree',
    usage: '<subcommand> [<flags>]',
    flags: {},
    run: (_, __, { all }) =>
      Promise.reject(
        misuse(
          all[0] ? `the subcommand '${all[0]}' is unknown, or not supported by this git` : 'a subcommand is missing',
        ),
      ),
  }),
  subcommands: {
    set: command({
      summary: 'Choose these directories in place of any others',
      usage: '[<flags>] [<directory>...]',
      needs: 'work-tree',
      flags: { ...MODE_FLAGS, ...CHOOSING_FLAGS },
      async run(call, flags, { all }) {
        checkMode(call, flags);
        await report(call, await call.repo.sparse.set(await directoriesOf(call, flags, all), call.long));
      },
    }),
    add: command({
      summary: 'Choose these directories too',
      usage: '[<flags>] <directory>...',
      needs: 'work-tree',
      flags: CHOOSING_FLAGS,
      async run(call, flags, { all }) {
        checkMode(call, {});
        await chosen(call);
        await report(call, await call.repo.sparse.add(await directoriesOf(call, flags, all), call.long));
      },
    }),
    list: command({
      summary: 'List the chosen directories',
      usage: '',
      needs: 'work-tree',
      flags: {},
      async run(call) {
        checkMode(call, {});
        for (const path of await chosen(call)) call.out.line(quotePath(call, path));
      },
    }),
    init: reapplying('Start with only the files at the root', true),
    reapply: reapplying('Remove again what has turned up outside the chosen directories', false),
    disable: command({
      summary: 'Bring all files back',
      usage: '',
      needs: 'work-tree',
      flags: {},
      async run(call, _, { all }) {
        expectOperands(all, 0);
        await call.repo.sparse.disable(call.long);
      },
    }),
  },
});
