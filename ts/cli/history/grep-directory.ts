// `grep --no-index`: searching the files of a directory, whatever a repository says of them.

import { GitError, type GrepLine, type GrepOptions } from '../../index.ts';
import { compareNames, decodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { selectorsOf, selects } from '../status/selection.ts';

/** A file is binary if it has a NUL among this many first bytes. */
const SNIFFED_BYTES: number = 8000;

function rootOf(call: Call): string {
  return call.absolute((call.inRepository && call.repo.dir) || '.');
}

/** As in git, what cannot be read is named, and the search goes on. */
function passOver(call: Call, error: unknown): undefined {
  if (!(error instanceof GitError) || call.signal.aborted) throw error;
  call.err.line(`warning: ${error.message}`);
}

/** The regular files that the pathspecs select, from the root. */
export async function listDirectory(call: Call, typed: readonly string[]): Promise<string[]> {
  const { fs } = call.git;
  const excludesOnly = selectorsOf(call, typed).every(({ excludes }) => excludes);
  const selectors = selectorsOf(call, excludesOnly ? ['.', ...typed] : typed);
  const starts = selectors.flatMap(({ excludes, path }) => (excludes ? [] : path.replace(/[*?[\\].*/s, '')));
  const files: string[] = [];
  for (let directories = [''], directory; (directory = directories.pop()) !== undefined;) {
    call.signal.throwIfAborted();
    const place = `${rootOf(call)}/${directory}`;
    for (const name of (await fs.readdir(place).catch((error: unknown) => passOver(call, error))) ?? []) {
      const path = directory + name;
      if (name === '.git' || !starts.some((start) => path.startsWith(start) || start.startsWith(`${path}/`))) continue;
      const { type } = (await fs.stat(place + name).catch((error: unknown) => passOver(call, error))) ?? {};
      if (type === 'directory') directories.push(`${path}/`);
      else if (type === 'file' && selects(selectors, path)) files.push(path);
    }
  }
  return files.sort(compareNames);
}

/** The lines of each file that has a match. With any `context`, all its other lines come as context. */
export async function* searchFiles(
  call: Call,
  paths: readonly string[],
  pattern: RegExp,
  { binary: takesBinary, invert = false, context, maxPerFile = Infinity }: GrepOptions,
): AsyncGenerator<GrepLine[]> {
  for (const path of paths) {
    call.signal.throwIfAborted();
    const data = await call.git.fs.readFile(`${rootOf(call)}/${path}`).catch((error: unknown) => passOver(call, error));
    const isBinary = data?.subarray(0, SNIFFED_BYTES).includes(0);
    if (!data?.length || (isBinary && !takesBinary)) continue;
    let matches = 0;
    const lines = decodeText(data)
      .replace(/\n$/, '')
      .split('\n')
      .flatMap((text, at): GrepLine[] => {
        const isMatch = matches < maxPerFile && text.search(pattern) >= 0 !== invert;
        if (isMatch) matches++;
        else if (!context) return [];
        return [{ path, line: at + 1, text, ...(!isMatch && { context: true }), ...(isBinary && { binary: true }) }];
      });
    if (matches) yield lines;
  }
}
