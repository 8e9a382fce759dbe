#!/usr/bin/env node
// The package's program: this process's arguments, streams and signals, given to the command.

import { readFileSync } from 'node:fs';
import process from 'node:process';
import { isatty } from 'node:tty';
import { decodeText } from '../text.ts';
import { isEditing } from './editor.ts';
import { runOnDisk } from './on-disk.ts';

/** What a shell reports of a program whose reader has gone. */
const BROKEN_PIPE: number = 141;
/** A signal that comes again sooner is no impatience: `npx` passes on the one that the terminal sends to all. */
const PATIENCE_MS: number = 1000;

/** Node replaces bytes that are not UTF-8. Linux still has them. */
function argumentsAsTyped(): string[] {
  const args = process.argv.slice(2);
  if (process.platform !== 'linux' || !args.some((word) => word.includes('\ufffd'))) return args;
  const typed = decodeText(readFileSync('/proc/self/cmdline')).split('\0');
  return typed.slice(-args.length - 1, -1);
}

function writerTo(name: 'stdout' | 'stderr'): (chunk: Uint8Array | string) => Promise<void> {
  let stream: NodeJS.WriteStream | undefined;
  return (chunk) =>
    new Promise((resolve, reject) => {
      // The callback hears of the failure too.
      stream ??= process[name].on('error', () => {});
      stream.write(chunk, (error) => (error ? reject(error) : resolve()));
    });
}

/** A terminal is read only while a line is waited for, or what is typed at an editor would end up here. */
async function* typedLines(): AsyncGenerator<Uint8Array> {
  const input = process.stdin;
  while (!input.readableEnded) {
    const line = await new Promise<Uint8Array | undefined>((resolve, reject) => {
      const settle = (chunk?: Uint8Array): void => {
        input.pause().off('data', settle).off('end', settle).off('error', reject);
        resolve(chunk);
      };
      input.on('data', settle).on('end', settle).on('error', reject).resume();
    });
    if (line) yield line;
  }
}

/** So that a shell's loop stops too, as it does only if the signal has ended the program. */
function dieOf(signal: NodeJS.Signals): void {
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
}

async function main(): Promise<void> {
  const stopper = new AbortController();
  let stoppedBy: { signal: NodeJS.Signals; at: number } | undefined;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => {
      if (signal === 'SIGINT' && isEditing()) return;
      if (stoppedBy && performance.now() - stoppedBy.at > PATIENCE_MS) dieOf(signal);
      stoppedBy ??= { signal, at: performance.now() };
      stopper.abort();
    });
  }

  const terminal = { stdin: isatty(0), stdout: isatty(1), stderr: isatty(2) };
  const stderr = writerTo('stderr');
  let status: number;
  try {
    status = await runOnDisk(argumentsAsTyped(), {
      cwd: process.cwd(),
      env: process.env,
      columns: terminal.stdout ? process.stdout.columns : undefined,
      // Only a command that takes input may touch it: the rest belongs to the next line of a script.
      stdin: { [Symbol.asyncIterator]: () => (terminal.stdin ? typedLines() : process.stdin[Symbol.asyncIterator]()) },
      stdout: writerTo('stdout'),
      stderr,
      descriptors: [0, 1, 2],
      terminal,
      signal: stopper.signal,
    });
  } catch (error) {
    status = (error as { code?: string }).code === 'EPIPE' ? BROKEN_PIPE : 128;
    if (status === 128) await stderr(`fatal: ${(error as Error).message}\n`).catch(() => undefined);
  }
  if (stoppedBy) dieOf(stoppedBy.signal);
  else process.exit(status);
}

await main();
