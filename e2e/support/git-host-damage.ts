// Alters what `git http-backend` answered. Bytes are held in strings, a character each.

import type { Behaviour } from './git-host-behaviour.ts';

/** Contents of packets, and markers as numbers. */
type Packets = (string | number)[];

export function frame(packets: Packets) {
  const hex = (length: number) => length.toString(16).padStart(4, '0');
  return packets.map((each) => (typeof each === 'number' ? hex(each) : hex(each.length + 4) + each)).join('');
}

/** The packets, and what follows them unframed. */
export function unframe(answer: string) {
  const packets: Packets = [];
  let at = 0;
  while (/^[\da-f]{4}$/.test(answer.slice(at, at + 4))) {
    const length = parseInt(answer.slice(at, at + 4), 16);
    packets.push(length < 4 ? length : answer.slice(at + 4, at + length));
    at += Math.max(length, 4);
  }
  return { packets, rest: answer.slice(at) };
}

const isData = (packet: string | number) => typeof packet === 'string' && packet[0] === '\x01';

function dropCapabilities(line: string, names: string[]) {
  const keep = (capability: string) => !names.includes(capability.split('=')[0]!.trim());
  const [ref, list] = line.split('\0');
  if (list !== undefined) return [`${ref}\0${list.trim().split(' ').filter(keep).join(' ')}\n`];
  return keep(line) ? [line] : [];
}

function damagePack(packets: Packets, { truncatePack, corruptPackAt, sidebandError }: Behaviour): Packets {
  const pieces = packets.filter(isData).map((packet) => String(packet).slice(1));
  let pack = Buffer.from(pieces.join(''), 'latin1');
  if (corruptPackAt !== undefined) pack[corruptPackAt < 0 ? pack.length + corruptPackAt : corruptPackAt]! ^= 0xff;
  if (truncatePack) pack = pack.subarray(0, -truncatePack);
  if (sidebandError !== undefined) pack = pack.subarray(0, pack.length >> 1);
  const damaged = packets.slice(0, packets.findIndex(isData));
  for (let at = 0; at < pack.length; at += 8192) damaged.push(`\x01${pack.toString('latin1', at, at + 8192)}`);
  damaged.push(sidebandError === undefined ? 0 : `\x03${Buffer.from(sidebandError).toString('latin1')}\n`);
  return damaged;
}

const harmsPack = (behaviour: Behaviour) =>
  (behaviour.truncatePack ?? behaviour.corruptPackAt ?? behaviour.sidebandError) !== undefined;

/** Whether answers must be read whole and passed to `alter`. The others stream. */
export function altersAnswers(behaviour: Behaviour) {
  const { dropCapabilities, rewrite, cutAfter, stallAfter, cutReportAfter } = behaviour;
  return (
    harmsPack(behaviour) || (dropCapabilities ?? rewrite ?? cutAfter ?? stallAfter ?? cutReportAfter) !== undefined
  );
}

/** The bytes to send in answer to `url`, and what to do after them. */
export function alter(url: string, answer: Buffer, behaviour: Behaviour) {
  const { rest, packets: real } = unframe(answer.toString('latin1'));
  const { dropCapabilities: dropped, rewrite, cutAfter, stallAfter, cutReportAfter } = behaviour;
  let packets = real.flatMap((packet): Packets => {
    if (typeof packet === 'number') return [packet];
    const line = rewrite ? packet.replace(new RegExp(rewrite[0]), rewrite[1]) : packet;
    if (line === '') return [];
    return dropped && url.includes('/info/refs') ? dropCapabilities(line, dropped) : [line];
  });
  const holdsPack = url.endsWith('/git-upload-pack') && (packets.some(isData) || rest.startsWith('PACK'));
  if (holdsPack && harmsPack(behaviour)) packets = damagePack(packets, behaviour);
  const bytes = Buffer.from(frame(packets) + rest, 'latin1');
  const cut = holdsPack ? cutAfter : url.endsWith('/git-receive-pack') ? cutReportAfter : undefined;
  if (cut !== undefined) return { bytes: bytes.subarray(0, cut), ending: 'cut' };
  if (holdsPack && stallAfter !== undefined) return { bytes: bytes.subarray(0, stallAfter), ending: 'stall' };
  return { bytes, ending: 'end' };
}
