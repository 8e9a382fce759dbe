import { GitError, type ObjectInfo } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, misuse, unsupported } from '../core/exit.ts';
import { optional, text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { fromRoot, revision } from '../core/paths.ts';
import { namesNothing } from '../core/revisions.ts';
import { refuseTextconv } from '../format/textconv.ts';

const FIELD: RegExp = /%%|%\(([^)]*)\)/g;
const USUAL_FORMAT: string = '%(objectname) %(objecttype) %(objectsize)';

async function describe(call: Call, name: string): Promise<ObjectInfo | 'missing' | 'ambiguous'> {
  try {
    return await call.repo.objects.info(revision(call, name));
  } catch (error) {
    if (error instanceof GitError && error.code === 'ambiguous') return 'ambiguous';
    if (namesNothing(error)) return 'missing';
    throw error;
  }
}

async function answerEach(
  call: Call,
  format: string,
  withContents: boolean,
  inputEnd: '\n' | '\0',
  end: string,
): Promise<void> {
  const unknown = [...format.matchAll(FIELD)].find(
    ([, field]) => field !== undefined && !/^(object(name|type|size)|rest)$/.test(field),
  );
  if (unknown) throw unsupported(`the placeholder ${unknown[0]}`);
  for await (const raw of call.inputLines(inputEnd)) {
    const line = inputEnd === '\n' ? raw.replace(/\r$/, '') : raw;
    const [name = '', rest = ''] = format.includes('%(rest)') ? line.split(/[ \t]+(.*)/s) : [line];
    const found = await describe(call, name);
    if (typeof found === 'string') {
      call.out.write(`${name} ${found}${end}`);
    } else {
      const fields: Record<string, string> = {
        objectname: found.id,
        objecttype: found.type,
        objectsize: String(found.size),
        rest,
      };
      call.out.write(format.replace(FIELD, (_, field?: string) => (field ? fields[field]! : '%')) + end);
      if (withContents) for (const part of [(await call.repo.objects.read(found.id)).data, end]) call.out.write(part);
    }
    await call.out.drain();
  }
}

export const catFile: Command = command({
  summary: "Print an object's contents, type or size",
  usage:
    '(-p | -t | -s | -e | <type>) <object>\n(--filters | --textconv) <revision>:<path>\n(--batch | --batch-check) [-Z]',
  flags: {
    pretty: toggle('-p', 'Print the contents, and a tree as a list'),
    type: toggle('-t', 'Print the type'),
    size: toggle('-s', 'Print the size in bytes'),
    exists: toggle('-e', 'Only tell by the exit code whether it exists'),
    filters: toggle('--filters', 'Print a file as a checkout would write it'),
    textconv: toggle('--textconv', 'Print a file as diffs see it'),
    path: text('--path <path>', 'With --filters or --textconv, take the object as this file'),
    batch: optional('--batch [<format>]', USUAL_FORMAT, 'Describe and print each object that standard input names'),
    batchCheck: optional('--batch-check [<format>]', USUAL_FORMAT, 'Only describe each'),
    buffer: toggle('--buffer', 'Let the answers be gathered, as they are while input is at hand'),
    nulInput: toggle('-z', 'Input lines end with NUL'),
    nul: toggle('-Z', 'Input and output lines end with NUL'),
  },
  async run(
    call,
    { pretty, type, size, exists, filters, textconv, batch, batchCheck, nul, nulInput, ...flags },
    { all },
  ) {
    const modes = {
      '-p': pretty,
      '-t': type,
      '-s': size,
      '-e': exists,
      '--filters': filters,
      '--textconv': textconv,
      '--batch': batch,
      '--batch-check': batchCheck,
    };
    excludeEachOther(modes, misuse);
    const format = batch ?? batchCheck;
    if (flags.path !== undefined && !filters && !textconv) throw misuse('--path needs --filters or --textconv');
    if (typeof format === 'string') {
      expectOperands(all, 0);
      return answerEach(call, format, batch !== undefined, nul || nulInput ? '\0' : '\n', nul ? '\0' : '\n');
    }
    if (nul || nulInput || flags.buffer) throw misuse('-z, -Z and --buffer need --batch or --batch-check');
    expectOperands(all, Object.values(modes).some(Boolean) ? 1 : 2);
    const { objects } = call.repo;
    const name = revision(call, all.at(-1)!);
    if (exists && /^([\da-f]{40}|[\da-f]{64})$/.test(name)) return Number((await describe(call, name)) === 'missing');
    const info = await objects.info(name);
    if (exists) return 0;
    if (type || size) return call.out.line(type ? info.type : String(info.size));
    const path = flags.path === undefined ? /^[^:]*:(?:[0-3]:)?(.+)$/s.exec(name)?.[1] : fromRoot(call, flags.path);
    if ((filters || textconv) && !path) throw fatal(`'${name}' has no path; give <revision>:<path>, or --path`);
    if (textconv) await refuseTextconv(call, [path!]);
    if (info.type === 'tree' && (pretty || textconv)) return call.run(['ls-tree', '--full-tree', info.id]);
    if (all.length > 1 && !/^(blob|tree|commit|tag)$/.test(all[0]!)) throw fatal(`'${all[0]}' is not a type of object`);
    const wanted = all.length > 1 ? `${info.id}^{${all[0]}}` : info.id;
    return call.out.write((await objects.read(wanted, filters && info.type === 'blob' ? { path } : {})).data);
  },
});
