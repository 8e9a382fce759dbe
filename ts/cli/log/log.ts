import { printingTo, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import type { Operands } from '../core/parse.ts';
import { outputFlag } from '../diff/flags.ts';
import { startOrHead } from '../walk/tips.ts';
import { tipOrderOf } from '../walk/walk.ts';
import { LOG_FLAGS } from './flags.ts';
import { Printer, type LogFlags } from './printer.ts';

export async function printLog(
  call: Call,
  flags: LogFlags,
  operands: Operands,
  kind: 'log' | 'reflog',
): Promise<number> {
  const printer = await Printer.create(call, flags, operands, kind);
  const start = await startOrHead(call, operands);
  await printer.printAll(start, tipOrderOf(flags, start, operands));
  return printer.status;
}

export const log: Command = command({
  summary: 'Show the history',
  usage: '[<flags>] [<revision>...] [[--] <path>...]',
  flags: { ...LOG_FLAGS, output: outputFlag },
  misuseStatus: 128,
  run: (given, flags, operands) => printingTo(given, flags.output, (call) => printLog(call, flags, operands, 'log')),
});
