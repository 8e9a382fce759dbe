// Makes packs that git would not, and serves them to the library as a remote would.

import { createHash } from 'node:crypto';
import { deflateSync } from 'node:zlib';

export const KINDS = { commit: 1, tree: 2, blob: 3, tag: 4, offsetDelta: 6, refDelta: 7 };

export interface PackEntry {
  kind: number;
  data: Uint8Array;
  /** An id, or the position of an earlier entry. */
  base?: string | number;
  /** What the header claims, if not the truth. */
  size?: number;
  level?: number;
}

export function objectId(type: string, data: Uint8Array) {
  return createHash('sha1').update(`${type} ${data.length}\0`).update(data).digest('hex');
}

export function varint(value: number): number[] {
  return value < 128 ? [value] : [(value % 128) | 128, ...varint(Math.floor(value / 128))];
}

/** A delta that keeps the first `keep` bytes of its base and adds up to 127 more. */
export function delta(baseSize: number, keep: number, added: Uint8Array) {
  const copy = keep ? [0xf0, keep & 255, (keep >> 8) & 255, keep >> 16] : [];
  return Uint8Array.from([...varint(baseSize), ...varint(keep + added.length), ...copy, added.length, ...added]);
}

export function sealed(body: Uint8Array) {
  return Buffer.concat([body, createHash('sha1').update(body).digest()]);
}

export function buildPack(entries: PackEntry[]) {
  const header = Buffer.from('PACK\0\0\0\x02\0\0\0\0');
  header.writeUInt32BE(entries.length, 8);
  const parts = [header];
  const offsets: number[] = [];
  let offset = header.length;
  for (const { kind, data, base, size = data.length, level } of entries) {
    const bytes = [
      (kind << 4) | (size % 16) | (size > 15 ? 128 : 0),
      ...(size > 15 ? varint(Math.floor(size / 16)) : []),
    ];
    if (typeof base === 'string') bytes.push(...Buffer.from(base, 'hex'));
    if (typeof base === 'number') {
      let distance = offset - offsets[base]!;
      const encoded = [distance & 127];
      while ((distance >>= 7)) encoded.unshift(128 | (--distance & 127));
      bytes.push(...encoded);
    }
    parts.push(Buffer.concat([Uint8Array.from(bytes), deflateSync(data, { level })]));
    offsets.push(offset);
    offset += parts.at(-1)!.length;
  }
  return sealed(Buffer.concat(parts));
}

/** A `fetch` for a remote whose one tag, `t`, is this object, and which answers with this pack, cut at `step` bytes. */
export function remoteWith(id: string, pack: Uint8Array, step = pack.length): typeof fetch {
  const line = (text: string) => (text.length + 4).toString(16).padStart(4, '0') + text;
  return async (_, request) => {
    if (request?.method !== 'POST') {
      const refs = `${line('# service=git-upload-pack\n')}0000${line(`${id} refs/tags/t\0multi_ack_detailed thin-pack ofs-delta\n`)}0000`;
      return new Response(refs, { headers: { 'content-type': 'application/x-git-upload-pack-advertisement' } });
    }
    const body = new ReadableStream({
      start(controller) {
        controller.enqueue(Buffer.from(line('NAK\n')));
        for (let at = 0; at < pack.length; at += step) controller.enqueue(pack.subarray(at, at + step));
        controller.close();
      },
    });
    return new Response(body, { headers: { 'content-type': 'application/x-git-upload-pack-result' } });
  };
}
