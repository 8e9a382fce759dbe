import { isWithin } from '../../fs/paths.ts';
import type { AsFileOption, ObjectType, Oid } from '../../index.ts';
import { concatBytes, encodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, misuse } from '../core/exit.ts';
import { text, toggle } from '../core/flags.ts';
import { fromRoot } from '../core/paths.ts';
import { isWellFormed } from './well-formed.ts';

function isInRepository(call: Call, path: string): boolean {
  return isWithin(call.absolute(path), call.absolute(call.repo.dir ?? '.'));
}

/** The library hashes only for a repository. */
async function hashOutside(type: string, data: Uint8Array): Promise<Oid> {
  const digest = await crypto.subtle.digest('SHA-1', concatBytes([encodeText(`${type} ${data.length}\0`), data]));
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export const hashObject: Command = command({
  summary: 'Print the id that contents would have, and maybe store them',
  usage: '[<flags>] [--stdin] [--] [<file>...]\n[<flags>] --stdin-paths',
  needs: 'nothing',
  flags: {
    type: text('-t <type>', 'Make this type of object, not a blob'),
    write: toggle('-w', 'Store the object'),
    stdin: toggle('--stdin', 'Take the contents of standard input'),
    stdinPaths: toggle('--stdin-paths', "Take files' names from standard input"),
    path: text('--path <path>', 'Convert the contents as for this path'),
    noFilters: toggle('--no-filters', 'Convert nothing'),
  },
  async run(call, { type = 'blob', write, stdin, stdinPaths, path, noFilters }, { all }) {
    excludeEachOther({ '--stdin-paths': stdinPaths, '--stdin': stdin }, misuse);
    excludeEachOther({ '--stdin-paths': stdinPaths, '--path': path, files: stdinPaths && all[0] }, misuse);
    excludeEachOther({ '--path': path, '--no-filters': noFilters }, misuse);
    if (!/^(blob|tree|commit|tag)$/.test(type)) throw fatal(`'${type}' is not a type of object`);
    const hashOf = async (data: Uint8Array, options: AsFileOption): Promise<Oid> =>
      write || call.inRepository
        ? call.repo.objects[write ? 'write' : 'hash'](type as ObjectType, data, options)
        : hashOutside(type, data);

    async function hash(file: string, as: string | undefined): Promise<void> {
      const converted =
        type === 'blob' && !noFilters && as !== undefined && call.inRepository && isInRepository(call, as);
      const options = converted ? { path: fromRoot(call, as) } : {};
      const data = await call.readBytes(file);
      if (!isWellFormed(type, data, call.inRepository && call.repo.objectFormat === 'sha256' ? 32 : 20))
        throw fatal(`refusing to make a malformed ${type}`);
      call.out.line(await hashOf(data, options));
    }

    if (stdin) await hash('-', path);
    for await (const file of stdinPaths ? call.inputLines() : all) await hash(call.absolute(file), path ?? file);
  },
});
