// What a server says of itself, in the detail that isomorphic-git gives it. None of this needs the engine.

import { decodeText, encodeText } from '../text.ts';
import { call } from './core/call.ts';
import { EmptyServerResponseError, InternalError, ParseError, SmartHttpError } from './core/errors.ts';
import { collect } from './http/bodies.ts';
import { expansionsOf, isId } from './core/names.ts';
import { Server, type ServerArgs, type Service } from './server.ts';
import type { GetRemoteInfo2Result, GetRemoteInfoResult, Loose, ServerRef } from './core/types.ts';

export interface Advertisement {
  version: 1 | 2;
  capabilities: string[];
  /** By name. None in version 2. */
  refs: Map<string, ServerRef>;
}

interface InfoArgs extends Omit<ServerArgs, 'onProgress' | 'onMessage' | 'signal'> {
  url: string;
  forPush?: boolean;
}

interface VersionArgs extends InfoArgs {
  protocolVersion?: 1 | 2;
}

/** The pkt-lines that have text. */
function linesOf(bytes: Uint8Array): string[] {
  const lines: string[] = [];
  for (let at = 0; at < bytes.length;) {
    const digits = decodeText(bytes.subarray(at, at + 4));
    const size = parseInt(digits, 16);
    if (!/^[\da-f]{4}$/.test(digits) || at + size > bytes.length) throw new ParseError('a pkt-line', digits);
    const line = decodeText(bytes.subarray(at + 4, at + size)).replace(/\n$/, '');
    if (line.startsWith('ERR ')) throw new InternalError(`the server says: ${line.slice(4)}`);
    if (line) lines.push(line);
    at += Math.max(size, 4);
  }
  return lines;
}

function parseRef(line: string): [ServerRef, attributes: string[]] {
  const [oid = '', ref, ...attributes] = line.split(' ');
  if (!isId(oid) || !ref) throw new ParseError('an id and a ref', line);
  return [{ ref, oid }, attributes];
}

export async function discover(server: Server, service: Service, version: 1 | 2 = 1): Promise<Advertisement> {
  const bytes = await server.discover(service, version);
  if (!bytes.length) throw new EmptyServerResponseError();
  if (!/^[\da-f]{4}(# service=|version 2|ERR )/.test(decodeText(bytes.subarray(0, 14)))) {
    const text = decodeText(bytes);
    throw new SmartHttpError(text.length > 256 ? `${text.slice(0, 256)}...` : text, text);
  }
  const lines = linesOf(bytes).filter((line) => !/^(# service=|version 1$|shallow )/.test(line));
  const refs = new Map<string, ServerRef>();
  if (lines[0] === 'version 2') return { version: 2, capabilities: lines.slice(1), refs };
  const capabilities = lines[0]?.split('\0')[1]?.split(' ').filter(Boolean) ?? [];
  for (const line of lines) {
    const [found] = parseRef(line.split('\0')[0]!);
    if (!found.ref.endsWith('^{}')) refs.set(found.ref, found);
    else if (refs.has(found.ref.slice(0, -3))) refs.get(found.ref.slice(0, -3))!.peeled = found.oid;
  }
  for (const capability of capabilities) {
    const [, name = '', target] = /^symref=([^:]+):(.*)/.exec(capability) ?? [];
    if (refs.has(name)) refs.get(name)!.target = target;
  }
  return { version: 1, capabilities, refs };
}

export function findAdvertised({ refs }: Advertisement, name: string): ServerRef | undefined {
  return refs.get(expansionsOf(name).find((full) => refs.has(full)) ?? '');
}

function serviceOf({ forPush }: InfoArgs): Service {
  return forPush ? 'git-receive-pack' : 'git-upload-pack';
}

export function getRemoteInfo(args: InfoArgs): Promise<GetRemoteInfoResult> {
  return call('getRemoteInfo', args, ['http', 'url'], async () => {
    const { capabilities, refs } = await discover(new Server(args.url, args), serviceOf(args));
    const result = { capabilities };
    const put = (ref: string, value: string): void => {
      // A server chooses the names, and one may be `__proto__`.
      const own = (into: Loose, key: string, made: unknown): unknown =>
        Object.hasOwn(into, key)
          ? into[key]
          : Object.defineProperty(into, key, { value: made, enumerable: true, writable: true })[key];
      const names = ref.split('/');
      const folder = names.slice(0, -1).reduce<unknown>((into, name) => own(Object(into), name, {}), result);
      own(Object(folder), names.at(-1)!, value);
    };
    for (const { ref, oid, target, peeled } of refs.values()) {
      put(ref, target ?? oid);
      if (peeled) put(`${ref}^{}`, peeled);
    }
    return result;
  });
}

export function getRemoteInfo2(args: VersionArgs): Promise<GetRemoteInfo2Result> {
  return call('getRemoteInfo2', args, ['http', 'url'], async () => {
    const found = await discover(new Server(args.url, args), serviceOf(args), args.protocolVersion ?? 2);
    const pairs = found.capabilities.map((each) => each.split(/=(.*)/s));
    const capabilities = Object.fromEntries(pairs.map(([name, value]) => [name!, value ?? (true as const)]));
    return {
      protocolVersion: found.version,
      capabilities,
      ...(found.version === 1 && { refs: [...found.refs.values()] }),
    };
  });
}

async function listInVersion2(server: Server, { capabilities }: Advertisement, prefix: string): Promise<ServerRef[]> {
  const packet = (line: string): string => `${(encodeText(line).length + 5).toString(16).padStart(4, '0')}${line}\n`;
  const command = ['command=ls-refs', ...capabilities.filter((each) => each.startsWith('object-format='))];
  const options = ['peel', 'symrefs', ...(prefix ? [`ref-prefix ${prefix}`] : [])];
  const request = encodeText(`${command.map(packet).join('')}0001${options.map(packet).join('')}0000`);
  const { body } = await server.post('git-upload-pack', request, { 'Git-Protocol': 'version=2' });
  return linesOf(await collect(body)).map((line) => {
    const [found, attributes] = parseRef(line);
    const value = (name: string): string | undefined =>
      attributes.find((each) => each.startsWith(name))?.slice(name.length);
    return { ...found, target: value('symref-target:'), peeled: value('peeled:') };
  });
}

export function listServerRefs(
  args: VersionArgs & { prefix?: string; symrefs?: boolean; peelTags?: boolean },
): Promise<ServerRef[]> {
  return call('listServerRefs', args, ['http', 'url'], async () => {
    const { prefix = '', symrefs, peelTags, protocolVersion = 2 } = args;
    const server = new Server(args.url, args);
    const found = await discover(server, serviceOf(args), protocolVersion);
    const refs = found.version === 2 ? await listInVersion2(server, found, prefix) : [...found.refs.values()];
    return refs
      .filter(({ ref }) => ref.startsWith(prefix))
      .map(({ ref, oid, target, peeled }) => ({
        ref,
        oid,
        ...(symrefs && target && { target }),
        ...(peelTags && peeled && { peeled }),
      }));
  });
}
