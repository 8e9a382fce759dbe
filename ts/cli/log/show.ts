import type { Oid } from '../../index.ts';
import { decodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { fatal } from '../core/exit.ts';
import { revision } from '../core/paths.ts';
import { isRevision, tryResolve } from '../core/revisions.ts';
import { refuseTextconv } from '../format/textconv.ts';
import { startOrHead } from '../walk/tips.ts';
import { tipOrderOf } from '../walk/walk.ts';
import { LOG_FLAGS } from './flags.ts';
import { formatPerson } from './formats.ts';
import { Printer } from './printer.ts';

const FILE_OF: RegExp = /^(?!:[/(!^])([^:]*):(?:[0-3]:)?(.+)$/s;

/** Editors look for these words of git's. */
async function checkHasFile(call: Call, typed: string): Promise<void> {
  const [, commit, path] = FILE_OF.exec(typed) ?? [];
  if (!path || (await isRevision(call, typed)) || (commit && !(await tryResolve(call, commit)))) return;
  const where = commit ? `'${commit}'` : 'the index';
  const isOnDisk = await call.git.fs.exists(call.absolute(path));
  throw fatal(`path '${path}' ${isOnDisk ? 'exists on disk, but not in' : 'does not exist in'} ${where}`);
}

function printTitle(call: Call, printer: Printer, title: string): void {
  const { commit, reset } = printer.style.colors;
  call.out.line(`${printer.hasPrinted ? '\n' : ''}${commit}${title}${reset}`);
  printer.hasPrinted = true;
}

/** Resolves to what the tag names. */
async function printTag(call: Call, printer: Printer, id: Oid): Promise<Oid> {
  const { name, tagger, target } = await call.repo.objects.readTag(id);
  const text = decodeText((await call.repo.objects.read(id)).data);
  printTitle(call, printer, `tag ${name}`);
  if (tagger) call.out.write(formatPerson({ ...printer.pretty.look, person: (given) => given }, 'Tagger', tagger));
  if (text.includes('\n\n')) call.out.write(text.slice(text.indexOf('\n\n') + 1));
  return target;
}

export const show: Command = command({
  summary: 'Show commits with their changes, and tags, trees and files',
  usage: '[<flags>] [<object>...] [[--] <path>...]',
  flags: LOG_FLAGS,
  misuseStatus: 128,
  async run(call, flags, operands) {
    const { objects } = call.repo;
    const printer = await Printer.create(call, flags, operands, 'show');
    for (const typed of operands.before) await checkHasFile(call, typed);
    const start = await startOrHead(call, operands);
    const tipOrder = tipOrderOf(flags, start, operands, 'unsorted');
    if (tipOrder && flags.graph) throw fatal('--graph needs a range or a number of commits');
    if (!tipOrder) await printer.printAll(start, undefined);
    const shown = new Set<Oid>();
    for (const tip of tipOrder ? start.tips : []) {
      let { id, type } = await objects.info(tip.id);
      while (type === 'tag') ({ id, type } = await objects.info(await printTag(call, printer, id)));
      if (type === 'blob') {
        const path = flags.textconv && FILE_OF.exec(revision(call, tip.name!))?.[2];
        if (path) await refuseTextconv(call, [path]);
        call.out.write((await objects.read(id)).data);
      } else if (type === 'tree') {
        printTitle(call, printer, `tree ${tip.name}`);
        call.out.line();
        for (const entry of await objects.readTree(id)) call.out.line(entry.name + (entry.type === 'tree' ? '/' : ''));
      } else if (!shown.has(id)) {
        shown.add(id);
        await printer.printAll({ ...start, tips: [tip] }, tipOrder);
      }
    }
    return printer.status;
  },
});
