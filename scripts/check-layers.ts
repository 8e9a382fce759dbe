// Checks the order and the size of the folders that layers.ts lists. The argument is the project's root.

import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import ts from 'typescript';
import { C_LAYERS, CLIENTS, MAX_MODULES, PUBLIC_API, TYPESCRIPT_LAYERS } from './layers.ts';

/** One file's use of another, and the import, include or function through which it goes. */
type Use = [user: string, used: string, through: string];

/** The text of each file, by its path below the root. */
type Sources = ReadonlyMap<string, string>;

function readSources(root: string, wanted: RegExp): Sources {
  const paths = readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((path) => wanted.test(path));
  return new Map(paths.sort().map((path) => [path, readFileSync(`${root}/${path}`, 'utf8')]));
}

/** Imports of types count too. */
function typeScriptUses(sources: Sources): Use[] {
  return [...sources].flatMap(([path, text]) =>
    ts
      .preProcessFile(text)
      .importedFiles.map(({ fileName }): Use => [path, posix.join(posix.dirname(path), fileName), 'an import'])
      .filter(([, used]) => sources.has(used)),
  );
}

/** Calls count as well as includes, since a header can declare a function of any folder. */
function cUses(sources: Sources): Use[] {
  const code = new Map(
    [...sources].map(([path, text]) => [path, text.replace(/\/\*[^]*?\*\/|"(\\.|[^"\\\n])*"/g, '')]),
  );
  const definitions = (text: string): string[] =>
    Array.from(text.matchAll(/^\w[^\n(=;]*?(\w+)\([^;{]*\)\n\{/gm), ([all, name]) =>
      all.startsWith('static') ? `static ${name}` : name!,
    );
  const homes = new Map<string, string>();
  // A fuzzer defines stand-ins under the names of real functions.
  for (const [path, text] of code)
    for (const name of definitions(text)) if (!path.startsWith('fuzz/')) homes.set(name, path);
  return [...code].flatMap(([path, text]) => {
    const own = new Set(definitions(text));
    const includes = Array.from(sources.get(path)!.matchAll(/^#include "(.*)"/gm), ([, used]): Use => [
      path,
      used!,
      'an include',
    ]);
    const calls = [...new Set(text.match(/\w+/g))]
      .filter((name) => homes.has(name) && !own.has(`static ${name}`))
      .map((name): Use => [path, homes.get(name)!, name]);
    return [...includes, ...calls].filter(([, used]) => sources.has(used));
  });
}

function faultsOf(root: string, layers: readonly string[], sources: Sources, uses: readonly Use[]): string[] {
  const layerOf = (path: string): number => layers.indexOf(layers.includes(path) ? path : `${posix.dirname(path)}/`);
  const paths = [...sources.keys()];
  const modules = [...new Set(paths.map((path) => path.replace(/\.\w+$/, '')))];
  const sizeOf = (folder: string): number => modules.filter((name) => posix.dirname(name) === folder).length;
  return [
    ...paths.filter((path) => layerOf(path) < 0).map((path) => `${path} is in no folder of scripts/layers.ts`),
    ...[...new Set(paths.map(posix.dirname))]
      .filter((folder) => sizeOf(folder) > MAX_MODULES)
      .map((folder) => `${folder} has ${sizeOf(folder)} modules; split it, to at most ${MAX_MODULES} in a folder`),
    ...uses
      .filter(([user, used]) => layerOf(user) >= 0 && layerOf(used) > layerOf(user))
      .map(([user, used, through]) => `${user} uses ${used} (${through}), which comes later in scripts/layers.ts`),
  ].map((fault) => `${root}/${fault}`);
}

function privateUses(uses: readonly Use[]): string[] {
  return uses
    .filter(([, used]) => !PUBLIC_API.includes(used))
    .filter(([user, used]) => CLIENTS.some((client) => user.startsWith(client) && !used.startsWith(client)))
    .map(([user, used]) => `ts/${user} uses ${used}, which is not the public API; import from index.ts`);
}

const project: string = process.argv[2] ?? '.';
const typeScript: Sources = readSources(`${project}/ts`, /^(?!engine\/generated\/).*(?<!\.test)\.ts$/);
const c: Sources = readSources(`${project}/native`, /\.[ch]$/);
const imports: Use[] = typeScriptUses(typeScript);
const faults: string[] = [
  ...faultsOf('ts', TYPESCRIPT_LAYERS, typeScript, imports),
  ...privateUses(imports),
  ...faultsOf('native', C_LAYERS, c, cUses(c)),
];
for (const fault of faults) console.error(fault);
process.exitCode = faults.length ? 1 : 0;
