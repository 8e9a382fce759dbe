import type { TextMergeOptions } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { failure, misuse } from '../core/exit.ts';
import { integer, lastOf, list, meaning, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';

/** Lower exit codes count the conflicts. */
const FAILED: number = 255;

async function readSide(call: Call, name: string): Promise<Uint8Array> {
  if (!(await call.git.fs.exists(call.absolute(name)))) throw failure(`there is no file '${name}'`, FAILED);
  const data = await call.readBytes(call.absolute(name));
  if (data.subarray(0, 8000).includes(0)) throw failure(`Cannot merge binary files: ${name}`, FAILED);
  return data;
}

export const mergeFile: Command = command({
  summary: 'Merge into one file the changes between two others',
  usage: '[<flags>] <current> <base> <other>',
  needs: 'nothing',
  flags: {
    prints: toggle('-p --stdout', 'Print the result, and leave the first file alone'),
    style: lastOf(
      meaning('--no-diff3', 'merge', 'Show only the two sides of a conflict'),
      meaning('--diff3', 'diff3', 'Show the base too'),
      meaning('--zdiff3', 'zdiff3', 'The same, without the lines that both sides share'),
    ),
    favor: lastOf(
      meaning('--ours', 'ours', 'Settle conflicts for the first file'),
      meaning('--theirs', 'theirs', 'Settle them for the last'),
      meaning('--union', 'union', 'Take the lines of both'),
    ),
    labels: list('-L <label>', 'What conflict markers call the files, in their order'),
    markerSize: integer('--marker-size <n>', 'The length of a conflict marker'),
    quiet: toggle('-q --quiet', 'Warn of nothing, as is always so'),
  },
  async run(call, { prints, style, favor, labels, markerSize }, { all }) {
    expectOperands(all, 3);
    if (labels.length > 3) throw misuse('-L may be given three times at most');
    const [ours, base, theirs] = await Promise.all(all.map((name) => readSide(call, name)));
    const label = (at: number): string => labels[at] ?? all[at]!;
    const { text, conflicts } = await call.git.mergeText(base!, ours!, theirs!, {
      labels: [label(1), label(0), label(2)],
      style: style ?? (call.config.get('merge.conflictStyle') as TextMergeOptions['style']),
      favor,
      markerSize,
    });
    if (prints) call.out.write(text);
    else await call.git.fs.writeFile(call.absolute(all[0]!), text);
    return Math.min(conflicts, 127);
  },
});
