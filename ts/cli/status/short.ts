// The formats of `status` that have a line for each file.

import type { Conflict } from '../../index.ts';
import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { paint } from '../core/color.ts';
import { quotePath } from '../core/paths.ts';
import { formatMode } from '../format/tree.ts';
import { trackingOf } from '../format/upstream.ts';
import { kindOfConflict, type Report } from './report.ts';
import { GITLINK } from './selection.ts';
import { shownPath, statusColors, type StatusColors } from './style.ts';

export interface ShortOptions {
  format: 'short' | 'v1' | 'v2';
  branch?: boolean | undefined;
  endsWithNul?: boolean | undefined;
  counts?: boolean;
  showStash?: boolean | undefined;
}

interface Row {
  path: string;
  staged?: Report['staged'][number];
  unstaged?: Report['unstaged'][number];
  conflict?: Conflict;
}

const [FILE, EXECUTABLE, SYMLINK]: readonly [number, number, number] = [0o100644, 0o100755, 0o120000];

function rowsOf({ staged, unstaged, conflicts }: Report): Row[] {
  const rows = new Map<string, Row>(staged.map((file) => [file.path, { path: file.path, staged: file }]));
  for (const file of unstaged) rows.set(file.path, { ...rows.get(file.path), path: file.path, unstaged: file });
  for (const conflict of conflicts) rows.set(conflict.path, { path: conflict.path, conflict });
  return [...rows.values()].sort((a, b) => compareNames(a.path, b.path));
}

async function branchLine(call: Call, { head, base }: Report, colors: StatusColors, counts?: boolean): Promise<string> {
  const plain = (text: string): string => paint(colors.header, text);
  const start = plain('## ') + (base ? '' : plain('No commits yet on '));
  if (head.branch === null) return start + paint(colors.nobranch, 'HEAD (no branch)');
  const own = start + paint(colors.localBranch, head.branch);
  const tracking = await trackingOf(call, head.branch, counts);
  if (!tracking) return own;
  const { name, distance } = tracking;
  const { ahead = 0, behind = 0 } = (distance !== 'different' && distance) || {};
  const remark = [
    !distance || distance === 'different' ? plain(distance ?? 'gone') : '',
    ahead ? plain('ahead ') + paint(colors.localBranch, String(ahead)) : '',
    behind ? plain(ahead ? ', behind ' : 'behind ') + paint(colors.remoteBranch, String(behind)) : '',
  ].join('');
  return own + plain('...') + paint(colors.remoteBranch, name) + (remark && plain(' [') + remark + plain(']'));
}

async function* shortLines(call: Call, report: Report, options: ShortOptions): AsyncGenerator<string[]> {
  const isShort = options.format === 'short';
  const colors = statusColors(call, isShort);
  const name = (path: string): string =>
    options.endsWithNul ? path : quotePath(call, isShort ? shownPath(call, path) : path, true);
  if (options.branch) yield [await branchLine(call, report, colors, options.counts)];
  yield rowsOf(report).map(({ path, staged, unstaged, conflict }) => {
    if (conflict) return `${paint(colors.unmerged, kindOfConflict(conflict)[0])} ${name(path)}`;
    const inner = isShort && unstaged?.submodule;
    const letter = inner && !inner.moved ? (inner.modified ? 'm' : '?') : unstaged?.letter;
    const letters =
      (staged ? paint(colors.added, staged.letter) : ' ') + (letter ? paint(colors.changed, letter) : ' ');
    const oldPath = staged?.oldPath ?? unstaged?.oldPath;
    return `${letters} ${!oldPath ? name(path) : options.endsWithNul ? `${path}\0${oldPath}` : `${name(oldPath)} -> ${name(path)}`}`;
  });
  yield report.untracked.map((path) => `${paint(colors.untracked, '??')} ${name(path)}`);
  yield report.ignored.map((path) => `${paint(colors.untracked, '!!')} ${name(path)}`);
}

/** The mode that a file would be staged with, or 0 if it is gone. */
async function modeInWorkTree({ git, repo, config }: Call, path: string, staged: number | undefined): Promise<number> {
  const stat = await git.fs.stat(`${repo.dir}/${path}`).catch(() => undefined);
  if (stat?.type !== 'file') return !stat ? 0 : stat.type === 'symlink' ? SYMLINK : GITLINK;
  if (staged === SYMLINK && config.boolean('core.symlinks') === false) return staged;
  if (config.boolean('core.fileMode') === false) return staged === EXECUTABLE ? staged : FILE;
  return (stat.mode ?? 0) & 0o100 ? EXECUTABLE : FILE;
}

async function headerLines(call: Call, { head, base }: Report, counts?: boolean): Promise<string[]> {
  const lines = [`oid ${base ?? '(initial)'}`, `head ${head.branch ?? '(detached)'}`];
  const { name, distance } = (head.branch && (await trackingOf(call, head.branch, counts))) || {};
  if (name) lines.push(`upstream ${name}`);
  if (distance) lines.push(distance === 'different' ? 'ab +? -?' : `ab +${distance.ahead} -${distance.behind}`);
  return lines.map((line) => `# branch.${line}`);
}

async function* detailedLines(call: Call, report: Report, options: ShortOptions): AsyncGenerator<string[]> {
  const { repo } = call;
  const name = (path: string): string => (options.endsWithNul ? path : quotePath(call, shownPath(call, path)));
  const fields = (modes: (number | null | undefined)[], ids: (string | null | undefined)[], row: Row): string => {
    const { moved, modified, untracked } = row.unstaged?.submodule ?? {};
    const kind = modes.includes(GITLINK)
      ? `S${moved ? 'C' : '.'}${modified ? 'M' : '.'}${untracked ? 'U' : '.'}`
      : 'N...';
    const none = '0'.repeat(repo.objectFormat === 'sha1' ? 40 : 64);
    return [kind, ...modes.map((mode) => formatMode(mode ?? 0)), ...ids.map((id) => id ?? none)].join(' ');
  };
  if (options.branch) yield await headerLines(call, report, options.counts);
  const stashed = (options.showStash ?? call.config.boolean('status.showStash')) ? (await repo.stash.list()).length : 0;
  if (stashed) yield [`# stash ${stashed}`];
  for (const row of rowsOf(report)) {
    const { path, staged, unstaged, conflict } = row;
    if (conflict) continue;
    const entry = unstaged?.entry.intentToAdd ? undefined : unstaged?.entry;
    const [mode, id] = staged ? [staged.newMode, staged.newId] : [entry?.mode, entry?.id];
    const now = !unstaged ? mode : unstaged.letter === 'D' ? 0 : await modeInWorkTree(call, path, unstaged.entry.mode);
    const versions = fields([staged ? staged.oldMode : mode, mode, now], [staged ? staged.oldId : id, id], row);
    const start = `${staged?.letter ?? '.'}${unstaged?.letter ?? '.'} ${versions}`;
    const moved = unstaged?.oldPath
      ? (await repo.changes({ paths: [unstaged.oldPath, path], renames: true }))[0]
      : staged;
    const score = `${moved?.status === 'renamed' ? 'R' : 'C'}${moved?.similarity}`;
    yield [
      moved?.oldPath
        ? `2 ${start} ${score} ${name(path)}${options.endsWithNul ? '\0' : '\t'}${name(moved.oldPath)}`
        : `1 ${start} ${name(path)}`,
    ];
  }
  for (const conflict of report.conflicts) {
    const { path, base, ours, theirs } = conflict;
    const modes = [base?.mode, ours?.mode, theirs?.mode, await modeInWorkTree(call, path, ours?.mode)];
    yield [
      `u ${kindOfConflict(conflict)[0]} ${fields(modes, [base?.id, ours?.id, theirs?.id], { path })} ${name(path)}`,
    ];
  }
  yield report.untracked.map((path) => `? ${name(path)}`);
  yield report.ignored.map((path) => `! ${name(path)}`);
}

export async function printShort(call: Call, report: Report, options: ShortOptions): Promise<void> {
  for await (const lines of (options.format === 'v2' ? detailedLines : shortLines)(call, report, options)) {
    for (const line of lines) call.out.write(line + (options.endsWithNul ? '\0' : '\n'));
    await call.out.drain();
  }
}
