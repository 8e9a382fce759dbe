import { concatBytes, decodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { fatal, unsupported } from '../core/exit.ts';
import { text, toggle } from '../core/flags.ts';
import type { Stream } from '../core/output.ts';
import { expectOperands } from '../core/parse.ts';
import { pathspecs } from '../core/paths.ts';
import { tryResolve } from '../core/revisions.ts';

const FORMATS: readonly string[] = ['tar', 'tgz', 'tar.gz', 'zip'];

async function* gzipped(chunks: AsyncIterable<Uint8Array<ArrayBuffer>>): AsyncGenerator<Uint8Array> {
  const source = chunks[Symbol.asyncIterator]();
  const reader = new ReadableStream<BufferSource>({
    async pull(controller) {
      const next = await source.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
    cancel: async () => void (await source.return?.()),
  })
    .pipeThrough(new CompressionStream('gzip'))
    .getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel();
  }
}

/** What `git log` makes of a format for this commit. */
async function expand(call: Call, rev: string, format: string): Promise<string> {
  let expanded = '';
  const write: Stream['write'] = (data) => void (expanded += typeof data === 'string' ? data : decodeText(data));
  const out = { write, line: (line: string = '') => write(`${line}\n`), drain: call.out.drain };
  if (await call.run(['log', '-1', `--pretty=format:${format}`, rev, '--'], { out }))
    throw fatal(`cannot expand $Format:${format}$`);
  return expanded;
}

export const archive: Command = command({
  summary: "Pack a commit's files into a tar or zip file",
  usage: '[<flags>] <commit or tree> [<path>...]\n--list',
  flags: {
    format: text('--format <format>', `One of ${FORMATS.join(', ')}; by default as the output's name ends, or tar`),
    prefix: text('--prefix <prefix>', 'Put this before each path'),
    output: text('-o --output <file>', 'Write to this file, in place of standard output'),
    lists: toggle('-l --list', 'List the formats'),
  },
  async run(call, { prefix, output, lists, ...flags }, { all }) {
    if (lists && all.length) throw fatal('--list takes no arguments');
    if (lists) return call.out.line(FORMATS.join('\n'));
    expectOperands(all, 1, Infinity);
    const [typed = '', ...paths] = all;
    const format = flags.format ?? FORMATS.find((each) => output?.slice(1).endsWith(`.${each}`)) ?? 'tar';
    const filter = call.config.entries.find(({ key }) => /^tar\..+\.command$/.test(key));
    if (filter) throw unsupported(filter.key);
    if (!FORMATS.includes(format)) throw fatal(`Unknown archive format '${format}'`);
    if (call.prefix) throw unsupported('archive in a subdirectory');
    const rev = await tryResolve(call, typed);
    if (!rev) throw fatal(`not a valid object name: ${typed}`);
    for (const path of paths)
      if (!(await call.repo.listFiles(rev, pathspecs(call, [path]))).length)
        throw fatal(`pathspec '${path}' did not match any files`);
    const plain = call.repo.archive(rev, {
      ...call.long,
      ...pathspecs(call, paths),
      prefix,
      format: format === 'zip' ? 'zip' : 'tar',
      expandFormat: (each) => expand(call, rev, each),
    });
    const kept: Uint8Array[] = [];
    for await (const chunk of format.endsWith('gz') ? gzipped(plain) : plain) {
      if (output) kept.push(chunk);
      else call.out.write(chunk);
      await call.out.drain();
    }
    if (output) await call.git.fs.writeFile(call.absolute(output), concatBytes(kept));
  },
});
