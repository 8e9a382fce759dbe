// What a server says about itself and its refs. None of it is trusted.

import { GitError } from '../errors.ts';
import { isRefName } from '../ref-name.ts';
import type { ObjectFormat, Oid } from '../types.ts';
import { FLUSH, printable, unexpected, type PacketReader } from './pkt-line.ts';
import type { Advertisement, RemoteRef } from './types.ts';

/** The first answer of a server. In version 2 it has no refs: they are asked for separately. */
export interface Greeting extends Advertisement {
  version: 0 | 2;
  /** Each capability's value, or '' if it has none. */
  capabilities: Map<string, string>;
  /** Objects that the server has through its alternates. */
  haves: Oid[];
  /** Where the server's own history is cut off. */
  shallows: Oid[];
}

export const AGENT: string = 'git/2.0-libgit2-wasm';

export function zeroId(format: ObjectFormat): Oid {
  return '0'.repeat(format === 'sha1' ? 40 : 64);
}

export function parseId(text: string | undefined = '', format: ObjectFormat): Oid {
  if (text.length !== zeroId(format).length || /[^\da-f]/i.test(text)) throw unexpected(`a ${format} object id`, text);
  return text.toLowerCase();
}

/** The parts before and after the first separator. The second is '' if there is none. */
export function splitOnce(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 1)];
}

/** Those of `wanted` that the server offers, followed by what every request says about the client. */
export function agreeOn({ capabilities, objectFormat }: Greeting, wanted: readonly (string | false)[]): string[] {
  return [...wanted, `object-format=${objectFormat}`, `agent=${AGENT}`].filter(
    (each): each is string => each !== false && capabilities.has(splitOnce(each, '=')[0]),
  );
}

export function lacking(feature: string): GitError {
  return new GitError('unsupported', `the server does not support ${feature}`);
}

function addCapability(greeting: Greeting, capability: string): void {
  const [name, value] = splitOnce(capability, '=');
  // Of several object formats, the first is the one that the refs are in.
  if (greeting.capabilities.has(name)) return;
  greeting.capabilities.set(name, value);
  if (name !== 'object-format') return;
  if (value !== 'sha1' && value !== 'sha256') {
    throw new GitError('unsupported', `the remote uses the unknown object format '${printable(value)}'`);
  }
  greeting.objectFormat = value;
}

/** As git does, leaves out a ref with an invalid name, so that the others can still be fetched. */
function addRef(refs: Map<string, RemoteRef>, name: string, id: Oid, target?: string, peeled?: Oid): void {
  if (!isRefName(name) || !/[^0]/.test(id)) return;
  refs.set(name, { name, id, ...(isTarget(target) && { target }), ...(peeled && { peeled }) });
}

function isTarget(name: string | undefined): name is string {
  return name !== undefined && name !== 'HEAD' && isRefName(name);
}

/** Reads the answer to `info/refs`, in any version of the protocol. */
export async function readGreeting(reader: PacketReader, service?: string): Promise<Greeting> {
  const greeting: Greeting = {
    version: 0,
    capabilities: new Map(),
    objectFormat: 'sha1',
    refs: [],
    haves: [],
    shallows: [],
  };
  let packet = await reader.packet();
  // Only version 2 may leave out the line that names the service.
  if (service && packet !== 'version 2') {
    if (packet !== `# service=${service}`) throw unexpected(`the service ${service}`, packet);
    await reader.section(() => {});
    packet = await reader.packet();
  }
  if (packet === 'version 2') {
    greeting.version = 2;
    await reader.section((line) => addCapability(greeting, line));
    return greeting;
  }
  if (packet === 'version 1') packet = await reader.packet();

  const refs = new Map<string, RemoteRef>();
  const targets = new Map<string, string>();
  for (let first = true; packet !== FLUSH; first = false, packet = await reader.packet()) {
    if (typeof packet !== 'string') throw unexpected('a ref', packet);
    const [line, capabilities] = splitOnce(packet, '\0');
    for (const capability of first ? capabilities.split(' ') : []) {
      if (capability.startsWith('symref=')) targets.set(...splitOnce(capability.slice(7), ':'));
      else if (capability) addCapability(greeting, capability);
    }
    const [word, name] = splitOnce(line, ' ');
    const id = parseId(word === 'shallow' ? name : word, greeting.objectFormat);
    if (word === 'shallow') greeting.shallows.push(id);
    else if (name === '.have') greeting.haves.push(id);
    else if (!name.endsWith('^{}')) addRef(refs, name, id, targets.get(name));
    else if (refs.has(name.slice(0, -3))) refs.get(name.slice(0, -3))!.peeled = id;
  }
  const head = targets.get('HEAD');
  if (!refs.has('HEAD') && isTarget(head) && !refs.has(head)) greeting.unbornHead = head;
  greeting.refs = [...refs.values()];
  return greeting;
}

/** Reads the answer to version 2's `ls-refs`. */
export async function readRefList(reader: PacketReader, objectFormat: ObjectFormat): Promise<Advertisement> {
  const refs = new Map<string, RemoteRef>();
  let unbornHead: string | undefined;
  const end = await reader.section((line) => {
    const [id, name = '', ...attributes] = line.split(' ');
    const attribute = (key: string): string | undefined =>
      attributes.find((each) => each.startsWith(key))?.slice(key.length);
    const target = attribute('symref-target:');
    const peeled = attribute('peeled:');
    if (id !== 'unborn') addRef(refs, name, parseId(id, objectFormat), target, peeled && parseId(peeled, objectFormat));
    else if (name === 'HEAD' && isTarget(target)) unbornHead = target;
  });
  if (end !== FLUSH) throw unexpected('a ref', end);
  return { objectFormat, refs: [...refs.values()], ...(unbornHead && { unbornHead }) };
}
