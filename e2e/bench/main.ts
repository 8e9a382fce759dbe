// Compares with git and its peers in one run. docs/performance.md has the method.

import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { autoGcRows, gcRows } from './gc-rows.ts';
import { generateRepository } from './generate.ts';
import { largeFileRows } from './large-file-rows.ts';
import { filesRows } from './files-rows.ts';
import { isomorphicRows } from './isomorphic-rows.ts';
import { largeRows } from './large-rows.ts';
import { longHistoryRows } from './long-history-rows.ts';
import { manyFilesRows, manyRefsRows } from './many-rows.ts';
import { measure, printTable, type Result } from './measure.ts';
import { historyRows } from './history-rows.ts';
import { startupRows } from './startup-rows.ts';
import { transferRows } from './transfer-rows.ts';
import { worktreeRows } from './worktree-rows.ts';
import { browserRows } from './browser-rows.ts';
import { partialCloneRow } from './partial-row.ts';
import { git, prepareWorkload } from './workload.ts';

const USAGE: string =
  'npm run bench -- [--repo PATH] [--history PATH] [--file PATH] [--runs N] [--only REGEXP] [--without NAME]...';

const { values } = parseArgs({
  options: {
    repo: { type: 'string' },
    history: { type: 'string' },
    file: { type: 'string' },
    runs: { type: 'string', default: '5' },
    only: { type: 'string', default: '' },
    without: { type: 'string', multiple: true, default: [] },
  },
});
const runs: number = Number(values.runs);
if (!Number.isInteger(runs) || runs < 1) throw new Error(`--runs takes a positive integer\nusage: ${USAGE}`);

const scratch: string = mkdtempSync(`${tmpdir()}/libgit2-wasm-bench-`);
try {
  // npm runs scripts in the package's folder, and says here where it was called from.
  const given = (path?: string): string | undefined => path && resolve(process.env['INIT_CWD'] ?? '.', path);
  const source = given(values.repo) ?? (await generateRepository(`${scratch}/generated`));
  await using workload = await prepareWorkload(source, scratch, values.history ? undefined : values.file);
  const longHistory = longHistoryRows(given(values.history) ?? source, scratch, values.file ?? workload.file);
  console.log(
    `${values.repo ?? 'A generated repository'}: ${workload.commits} commits, ${workload.files} files; log and blame of ${workload.file}`,
  );
  console.log(
    `Node ${process.versions.node}, ${await git(scratch, '--version')}, ${cpus().length} × ${cpus()[0]?.model}`,
  );

  const results: Result[] = [];
  const rows = [
    startupRows,
    transferRows,
    historyRows,
    filesRows,
    worktreeRows,
    partialCloneRow,
    isomorphicRows,
    browserRows,
  ].flatMap((make) => make(workload));
  for (const row of [
    ...rows,
    ...(values.only
      ? [
          ...largeRows(scratch),
          ...largeFileRows(scratch),
          ...gcRows(given(values.history) ?? source, scratch),
          ...autoGcRows(workload),
          ...longHistory,
          ...manyRefsRows(workload),
          ...manyFilesRows(workload),
        ]
      : []),
  ]) {
    if (new RegExp(values.only!, 'i').test(row.name)) results.push(await measure(row, runs, values.without!));
  }
  printTable(results, runs);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
