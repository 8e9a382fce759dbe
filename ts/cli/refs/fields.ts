// What stands between the brackets of a `%(…)` in a ref's format, or after `--sort`.

import type { Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { parseColor } from '../core/color.ts';
import { fatal } from '../core/exit.ts';
import { tryResolve } from '../core/revisions.ts';
import type { Facts, ListedRef } from './listed.ts';
import { badOption, objectField, type FieldValue } from './object-fields.ts';
import { pushTarget } from './push-target.ts';

export type Field = (ref: ListedRef, facts: Facts) => Promise<FieldValue>;

export function textOf(value: FieldValue): string {
  return typeof value === 'string' ? value : value.text;
}

function nameFormat(field: string, option: string | undefined): (name: string, facts: Facts) => Promise<string> {
  if (option === undefined) return async (name) => name;
  if (option === 'short') return (name, facts) => facts.shortName(name);
  const [, end, digits] = /^([lr]?)strip=([-+]?\d+)$/.exec(option) ?? [];
  if (!digits) throw badOption(field, option);
  const count = Number(digits);
  return async (name) =>
    (end === 'r' ? name.split('/').slice(0, -count || undefined) : name.split('/').slice(count)).join('/');
}

async function upstreamOf(ref: ListedRef, facts: Facts): Promise<string | undefined> {
  const { remote, ref: theirs, name } = (await facts.branch(ref.name))?.upstream ?? {};
  if (!name) return undefined;
  if (remote === '.') return theirs!.startsWith('refs/') ? theirs : `refs/heads/${theirs}`;
  return name.startsWith('refs/') ? name : `refs/remotes/${name}`;
}

/** What a branch follows or is pushed to: its name here and its commit, and the remote and the name there. */
interface Counterpart {
  name: string | undefined;
  id?: Oid | null;
  remote?: string;
  theirs?: string;
}

async function counterpartOf(field: string, ref: ListedRef, facts: Facts): Promise<Counterpart> {
  const { config, repo } = facts.call;
  const upstream = await upstreamOf(ref, facts);
  if (field === 'upstream' || !ref.name.startsWith('refs/heads/')) {
    const { remote, ref: theirs, id } = (upstream && (await facts.branch(ref.name))?.upstream) || {};
    return { name: upstream, id, remote, theirs };
  }
  const { tracking, ...there } = pushTarget(config, ref.name, upstream);
  return { name: tracking, id: tracking && (await repo.refs.read(tracking))?.id, ...there };
}

function counterpartField(call: Call, field: string, option: string | undefined): Field {
  const words = option?.split(',') ?? [];
  const mode = words.findLast((word) => word !== 'nobracket');
  const format = /^(track(short)?|remote(name|ref))$/.test(mode ?? '') ? undefined : nameFormat(field, mode);
  return async (ref, facts) => {
    const { name, id, remote = '', theirs = '' } = await counterpartOf(field, ref, facts);
    if (mode?.startsWith('remote')) return mode === 'remotename' ? remote : theirs;
    if (!name || format) return name ? format!(name, facts) : '';
    const { ahead = 0, behind = 0 } = id && id !== ref.id ? await call.repo.aheadBehind(ref.id, id) : {};
    if (mode === 'trackshort') return id ? `${behind ? '<' : ''}${ahead ? '>' : ''}` || '=' : '';
    const text = id ? [ahead && `ahead ${ahead}`, behind && `behind ${behind}`].filter(Boolean).join(', ') : 'gone';
    return text && !words.includes('nobracket') ? `[${text}]` : text;
  };
}

async function distanceField(call: Call, typed: string | undefined): Promise<Field> {
  const base = typed && (await tryResolve(call, `${typed}^{commit}`));
  if (!base) throw fatal(`%(ahead-behind) needs a commit to compare with, not '${typed ?? ''}'`);
  return async ({ id }) => {
    if (!(await tryResolve(call, `${id}^{commit}`))) return '';
    const { ahead, behind } = await call.repo.aheadBehind(id, base);
    return `${ahead} ${behind}`;
  };
}

export async function parseField(call: Call, typed: string, hasColor: boolean = false): Promise<Field> {
  const [, star, name = '', option] = /^(\*?)([^:]*)(?::(.+)|:)?$/s.exec(typed)!;
  switch (name) {
    case 'refname': {
      const format = nameFormat(name, option);
      return async (ref, facts) => (ref.description ?? (await format(ref.name, facts))) + (star ? '^{}' : '');
    }
    case 'symref': {
      const format = nameFormat(name, option);
      return async ({ target }, facts) => (target ? format(target, facts) : '');
    }
    case 'upstream':
    case 'push':
      return counterpartField(call, name, option);
    case 'HEAD': {
      if (option) throw badOption(name, option);
      const { branch } = await call.repo.head();
      return async (ref) => (ref.name === (branch === null ? 'HEAD' : `refs/heads/${branch}`) ? '*' : ' ');
    }
    case 'worktreepath':
      return async (ref, facts) => (await facts.workTree(ref.name)) ?? '';
    case 'color': {
      if (!option) throw badOption(name, option);
      const code = parseColor(option);
      return async () => (hasColor ? code : '');
    }
    case 'ahead-behind':
      return distanceField(call, option);
  }
  const read = objectField(call, name, option);
  return async (ref, facts) => {
    const id = star ? await facts.peeled(ref.id) : ref.id;
    return id ? read(id, facts) : '';
  };
}
