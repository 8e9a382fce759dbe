// `git remote show`, `prune` and `set-head`: how a remote's refs stand to those that are here.

import { parseBoolean } from '../../config-values.ts';
import type { Ref, RemoteRef } from '../../index.ts';
import {
  isExcluded,
  mapThrough,
  matchPattern,
  parseRefspec,
  reverseRefspec,
  type Refspec,
} from '../../repository/formats/refspec.ts';
import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { failure, unsupported } from '../core/exit.ts';
import { BRANCHES, listRemote, subsections, urlsOf } from './remotes.ts';
import { unreachable } from './transfer.ts';

const short = (name: string): string => name.replace(/^refs\/heads\//, '');
const widest = (names: readonly string[]): number => names.reduce((most, { length }) => Math.max(most, length), 0);

function specsOf({ config }: Call, remote: string): Refspec[] {
  return config.all(`remote.${remote}.fetch`).map(parseRefspec);
}

/** The remote's refs that a local one mirrors. */
function sourcesOf(specs: readonly Refspec[], { name, target }: Ref): string[] {
  const sources = target ? [] : mapThrough(specs.filter(({ negative }) => !negative).map(reverseRefspec), name);
  return sources.map(({ destination }) => destination).filter((source) => !isExcluded(specs, source));
}

function staleAmong(local: readonly Ref[], specs: readonly Refspec[], refs: readonly RemoteRef[]): string[] {
  const offered = new Set(refs.map(({ name }) => name));
  return local.flatMap((ref) => {
    const sources = sourcesOf(specs, ref);
    return sources.length && !sources.some((source) => offered.has(source)) ? ref.name : [];
  });
}

/** The branches that the remote's HEAD may be on. */
function headsAmong(refs: readonly RemoteRef[]): string[] {
  const head = refs.find(({ name }) => name === 'HEAD');
  return refs
    .filter(({ name, id }) => name.startsWith(BRANCHES) && (head?.target ? name === head.target : id === head?.id))
    .map(({ name }) => short(name));
}

export async function pruneRemote(call: Call, remote: string, isDryRun?: boolean): Promise<void> {
  const local = await call.repo.refs.list();
  const stale = staleAmong(local, specsOf(call, remote), await listRemote(call, remote).catch(unreachable));
  if (!stale.length) return;
  call.out.line(`Pruning ${remote}\nURL: ${urlsOf(call.config, remote).fetch[0]}`);
  if (!isDryRun) await call.repo.refs.transaction(stale.map((name) => ({ name, value: null })));
  for (const name of stale)
    call.out.line(` * [${isDryRun ? 'would prune' : 'pruned'}] ${name.replace(/^refs\/remotes\//, '')}`);
  for (const { name, target } of local.filter((ref) => ref.target && stale.includes(ref.target)))
    call.out.line(
      ` ${name} ${isDryRun ? 'will become' : 'has become'} dangling after ${target} ${isDryRun ? 'is' : 'was'} deleted`,
    );
}

async function branchLines(call: Call, remote: string, refs: readonly RemoteRef[] | undefined): Promise<string[]> {
  const [specs, local] = [specsOf(call, remote), await call.repo.refs.list()];
  if (!refs) return local.flatMap((ref) => sourcesOf(specs, ref).slice(0, 1).map(short)).sort(compareNames);
  const here = new Set(local.map(({ name }) => name));
  const states = new Map(
    staleAmong(local, specs, refs).map((name) => [short(name), "stale (use 'git remote prune' to remove)"]),
  );
  for (const { name } of refs) {
    if (!specs.some(({ negative, source }) => !negative && matchPattern(source, name) !== undefined)) continue;
    const isTracked = mapThrough(specs, name).some(({ destination }) => here.has(destination));
    states.set(
      short(name),
      isExcluded(specs, name) ? 'skipped' : isTracked ? 'tracked' : `new (next fetch will store in remotes/${remote})`,
    );
  }
  const names = [...states.keys()].sort(compareNames);
  const width = widest(names);
  return names.map((name) => `${name.padEnd(width)} ${states.get(name)}`);
}

function pullLines({ config }: Call, remote: string): string[] {
  const merged = (branch: string): string[] =>
    config.all(`branch.${branch}.merge`).flatMap((refs) => refs.split(' ').map(short));
  const mode = (branch: string): string => config.get(`branch.${branch}.rebase`) ?? '';
  const rebases = (branch: string): boolean => parseBoolean(mode(branch)) !== false;
  const branches = subsections(config, 'branch')
    .filter((branch) => config.get(`branch.${branch}.remote`) === remote && merged(branch).length)
    .sort(compareNames);
  const [width, gap] = [widest(branches), branches.some(rebases) ? ' ' : ''];
  return branches.map((branch) => {
    const [first, ...others] = merged(branch);
    const how = { i: 'interactively ', m: 'interactively (with merges) ' }[mode(branch)[0]!] ?? '';
    const more = others.map((name) => `\n${' '.repeat(width + 8)}${gap}and with remote ${name}`).join('');
    return `${branch.padEnd(width)} ${rebases(branch) ? `rebases ${how}onto` : `${gap}merges with`} remote ${first}${more}`;
  });
}

async function pushLines(call: Call, remote: string, refs: readonly RemoteRef[] | undefined): Promise<string[]> {
  const { repo } = call;
  if (!refs) return ['(matching) pushes to (matching)'];
  const theirs = new Map(refs.map(({ name, id }) => [name, id]));
  const shared = (await repo.refs.list({ prefix: BRANCHES })).filter(({ name }) => theirs.has(name));
  const width = widest(shared.map(({ name }) => short(name)));
  const lines: string[] = [];
  for (const { name, id } of shared) {
    const old = theirs.get(name)!;
    const isAhead = old !== id && (await repo.objects.has(old)) && !(await repo.aheadBehind(id!, old)).behind;
    const padded = short(name).padEnd(width);
    lines.push(
      `${padded} pushes to ${padded} (${old === id ? 'up to date' : isAhead ? 'fast-forwardable' : 'local out of date'})`,
    );
  }
  return lines;
}

export async function showRemote(call: Call, remote: string, asks: boolean): Promise<void> {
  const { config, out } = call;
  const isMirror = config.boolean(`remote.${remote}.mirror`);
  if (!isMirror && config.get(`remote.${remote}.push`))
    throw unsupported(`showing a remote that has remote.${remote}.push`);
  const refs = asks ? await listRemote(call, remote).catch(unreachable) : undefined;
  const urls = urlsOf(config, remote);
  const heads = refs ? headsAmong(refs) : ['(not queried)'];
  const unasked = asks ? '' : ' (status not queried)';
  const section = (one: string, several: string, ending: string, lines: readonly string[]): void => {
    if (lines.length) out.line(`  ${lines.length === 1 ? one : several}${ending}`);
    for (const line of lines) out.line(`    ${line}`);
  };
  out.line(`* remote ${remote}\n  Fetch URL: ${urls.fetch[0]}`);
  for (const url of urls.push) out.line(`  Push  URL: ${url}`);
  if (heads.length < 2) out.line(`  HEAD branch: ${heads[0] ?? '(unknown)'}`);
  else section('', 'HEAD branch', ' (remote HEAD is ambiguous, may be one of the following):', heads);
  section('Remote branch', 'Remote branches', `:${unasked}`, await branchLines(call, remote, refs));
  section('Local branch', 'Local branches', " configured for 'git pull':", pullLines(call, remote));
  if (isMirror) out.line("  Local refs will be mirrored by 'git push'");
  else section('Local ref', 'Local refs', ` configured for 'git push'${unasked}:`, await pushLines(call, remote, refs));
}

/** Without `branch`, the remote is asked. */
export async function setHead(call: Call, remote: string, branch?: string): Promise<void> {
  const { refs, config } = call.repo;
  const heads = branch ? [branch] : headsAmong(await listRemote(call, remote).catch(unreachable));
  if (heads.length !== 1) throw failure(`cannot tell which branch the HEAD of '${remote}' is on; name one`);
  const start = `refs/remotes/${remote}/`;
  const [name, target] = [`${start}HEAD`, start + heads[0]];
  if (!(await refs.read(target))) throw failure(`Not a valid ref: ${target}`);
  const old = await refs.read(name);
  await refs.update(name, { target }, { message: 'remote set-head' });
  if (call.config.get(`remote.${remote}.followRemoteHEAD`) === 'always')
    await config.set(`remote.${remote}.followremotehead`, 'warn');
  if (branch) return;
  const change = !old
    ? 'is now created and'
    : old.target === target
      ? 'is unchanged and'
      : !old.target
        ? `was detached at '${old.id}' and now`
        : old.target.startsWith(start)
          ? `has changed from '${old.target.slice(start.length)}' and now`
          : `used to point to '${old.target}' (which is not a remote branch), but now`;
  call.out.line(`'${remote}/HEAD' ${change} points to '${heads[0]}'`);
}
