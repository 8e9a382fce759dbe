// The text at the start of a bundle (gitformat-bundle). A blank line ends it, and a pack follows.

import { GitError } from '../errors.ts';
import { concatBytes, decodeText, encodeText } from '../text.ts';
import type { ObjectFormat, Oid } from '../types.ts';
import { isRefName } from '../ref-name.ts';
import { splitOnce, zeroId } from './advertisement.ts';
import { printable } from './pkt-line.ts';
import type { RemoteRef } from './types.ts';

export interface BundleHeader {
  objectFormat: ObjectFormat;
  /** The commits that the pack builds on. */
  prerequisites: Oid[];
  refs: RemoteRef[];
}

const SIGNATURE: RegExp = /^# v(\d) git bundle\n/;
const SIGNATURE_BYTES: number = 16;
const LINE_END: number = 0x0a;

/** Version 2 where that will do, as git chooses. */
export function formatBundleHeader({ objectFormat, prerequisites, refs }: BundleHeader): Uint8Array {
  const lines = [
    ...(objectFormat === 'sha1' ? ['# v2 git bundle'] : ['# v3 git bundle', `@object-format=${objectFormat}`]),
    ...prerequisites.map((id) => `-${id} `),
    ...refs.map(({ id, name }) => `${id} ${name}`),
  ];
  return encodeText(`${lines.join('\n')}\n\n`);
}

function parseLines(text: string): BundleHeader {
  const version = SIGNATURE.exec(text)![1];
  if (version !== '2' && version !== '3') throw new GitError('unsupported', `the bundle is of version ${version}`);
  const header: BundleHeader = { objectFormat: 'sha1', prerequisites: [], refs: [] };
  const refs = new Map<string, RemoteRef>();
  for (const line of text.split('\n').slice(1, -2)) {
    const shown = JSON.stringify(printable(line.slice(0, 100)));
    if (version === '3' && line.startsWith('@') && !refs.size && !header.prerequisites.length) {
      const [, format] = /^@object-format=(sha1|sha256)$/.exec(line) ?? [];
      if (!format) throw new GitError('unsupported', `the bundle needs ${shown}, which is not supported`);
      header.objectFormat = format as ObjectFormat;
      continue;
    }
    const isPrerequisite = line.startsWith('-');
    const [word, name] = splitOnce(line.slice(Number(isPrerequisite)), ' ');
    const id = word.toLowerCase();
    if (id.length !== zeroId(header.objectFormat).length || /[^\da-f]/.test(id) || !(name || isPrerequisite))
      throw new GitError('corrupt', `the bundle's header has the malformed line ${shown}`);
    if (isPrerequisite) header.prerequisites.push(id);
    // As with a server, a ref whose name is invalid does not keep the others from being fetched.
    else if (isRefName(name)) refs.set(name, { name, id });
  }
  return { ...header, refs: [...refs.values()] };
}

/** The header and its length in bytes, or undefined if the chunks are not those of a bundle. */
export async function readBundleHeader(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  limit: number,
): Promise<{ header: BundleHeader; length: number } | undefined> {
  const parts: Uint8Array[] = [];
  let length = 0;
  let last: number | undefined;
  for await (const chunk of chunks) {
    const end = chunk.findIndex((byte, at) => byte === LINE_END && (chunk[at - 1] ?? last) === LINE_END);
    const part = end < 0 ? chunk : chunk.subarray(0, end + 1);
    const wasVouchedFor = length >= SIGNATURE_BYTES;
    parts.push(part);
    length += part.length;
    last = part.at(-1) ?? last;
    if (!wasVouchedFor && (length >= SIGNATURE_BYTES || end >= 0)) {
      if (!SIGNATURE.test(decodeText(concatBytes(parts).subarray(0, SIGNATURE_BYTES)))) return undefined;
    }
    if (length > limit)
      throw new GitError('limit', `the bundle's header is larger than maxAdvertisementBytes (${limit})`);
    if (end >= 0) return { header: parseLines(decodeText(concatBytes(parts))), length };
  }
  if (length < SIGNATURE_BYTES) return undefined;
  throw new GitError('corrupt', 'the bundle is cut off in its header');
}
