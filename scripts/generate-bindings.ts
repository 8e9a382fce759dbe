// Writes the TypeScript side of every EXPORT function in native/, and the constants that both sides use, so that the two cannot drift apart.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

interface Parameter {
  name: string;
  /** How ts/engine/marshal.ts passes it. */
  kind: string;
  type: string;
}

interface Declaration {
  name: string;
  comment: string;
  parameters: Parameter[];
}

/** A pointer to any other type is a handle to a `resource`; a pointer to such a pointer makes one. */
const KNOWN_TYPES: Record<string, [kind: string, type: string]> = {
  bool: ['number', 'boolean'],
  int: ['number', 'number'],
  double: ['number', 'number'],
  'const char *': ['string', 'string'],
  'const git_strarray *': ['strings', 'readonly string[]'],
  'const byte_range *': ['bytes', 'Uint8Array | readonly Uint8Array[]'],
  'const git_oid *': ['oid', 'Oid'],
  'const oid_list *': ['oids', 'readonly Oid[]'],
  'git_repository *': ['repository', ''],
  'resource *': ['handle', 'Handle<string>'],
};

function parseParameter(text: string, owner: string): Parameter {
  const [, nullable, cType = '', name = ''] = /^(NULLABLE )?(.*?) ?(\w+)$/.exec(text.trim().replace(/\s+/g, ' ')) ?? [];
  const [, resource, stars] = /^(\w+) (\*\*?)$/.exec(cType) ?? [];
  const [kind, type] = KNOWN_TYPES[cType] ?? [stars === '*' ? 'handle' : 'created', `Handle<'${resource}'>`];
  if (!KNOWN_TYPES[cType] && !resource) throw new Error(`${owner}: no binding for the parameter '${text.trim()}'`);
  const camelName = name.replace(/_(\w)/g, (_, letter: string) => letter.toUpperCase());
  return { name: camelName, kind, type: nullable ? `${type} | null` : type };
}

function parseDeclarations(source: string): Declaration[] {
  const found = source.matchAll(/^(\/\*(?:(?!\*\/)[^])*\*\/\n)?EXPORT int (\w+)\(([^)]*)\)/gm);
  return Array.from(found, ([, comment = '', name = '', list = '']) => ({
    name,
    comment: comment.replace('/*', '/**'),
    parameters: list === 'void' ? [] : list.split(',').map((text) => parseParameter(text, name)),
  }));
}

function method({ name, comment, parameters }: Declaration): string {
  const passed = parameters.filter(({ kind }) => kind !== 'repository' && kind !== 'created');
  const result = parameters.find(({ kind }) => kind === 'created')?.type ?? 'Reply';
  return `${comment}${name}(${passed.map((each) => `${each.name}: ${each.type}`).join(', ')}): Promise<${result}>;`;
}

function signature({ name, parameters }: Declaration): string {
  return `${name}: [${parameters.map(({ kind }) => `'${kind}'`).join(', ')}],`;
}

/** The members of the C enum that has `member`, with their values. */
function parseEnum(header: string, member: string): [name: string, value: number][] {
  const bodies = header.replace(/\/\*[^]*?\*\//g, '').matchAll(/\benum\s*\{([^}]*)\}/g);
  const body = Array.from(bodies, (match) => match[1]!).find((text) => new RegExp(`\\b${member}\\b`).test(text));
  if (!body) throw new Error(`no enum has ${member}`);
  let next = 0;
  return body
    .split(',')
    .filter((text) => text.trim())
    .map((text) => {
      const [, name, value] = /^(\w+)(?:\s*=\s*(-?\d+))?$/.exec(text.trim()) ?? [];
      if (!name) throw new Error(`cannot tell the value of '${text.trim()}'`);
      if (value) next = Number(value);
      return [name, next++];
    });
}

/** The same as kebab-case strings without their first word, in order. */
function enumWords(header: string, member: string): string {
  const words = parseEnum(header, member).map(([name]) => name.toLowerCase().split('_').slice(1).join('-'));
  return JSON.stringify(words);
}

/** Any other import is a missing function, or a libc call that would get past native/host. */
function checkImports(binary: string): void {
  const fromGlue = /^(_abort_js|_(tzset|mktime|localtime|gmtime)_js|_?emscripten_\w*(now|heap)\w*)$/;
  const imports = WebAssembly.Module.imports(new WebAssembly.Module(readFileSync(binary)));
  const strays = imports.filter(({ module, name }) => module !== 'host' && !fromGlue.test(name));
  if (strays.length) throw new Error(`nothing defines ${strays.map(({ name }) => name).join(', ')}`);
}

const output: string = process.argv[2]!;
checkImports(`${output}/libgit2.wasm`);
const declarations: Declaration[] = readdirSync('native', { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.c'))
  .sort()
  .flatMap((path) => parseDeclarations(readFileSync(`native/${path}`, 'utf8')));
const needsRepository = ({ parameters }: Declaration): boolean => parameters.some(({ kind }) => kind === 'repository');
const header: string = readFileSync('native/engine/engine.h', 'utf8');

writeFileSync(
  `${output}/bindings.ts`,
  `// Generated from native/ by scripts/generate-bindings.ts.
import type { GitErrorCode } from '../../errors.ts';
import type { Oid, ProgressPhase } from '../../types.ts';
import type { Handle, ParameterKind } from '../marshal.ts';
import type { Reply } from '../reply.ts';

export interface GlobalCalls {
${declarations
  .filter((each) => !needsRepository(each))
  .map(method)
  .join('\n')}
}

export interface RepositoryCalls extends GlobalCalls {
${declarations.filter(needsRepository).map(method).join('\n')}
}

export const SIGNATURES: Readonly<Record<keyof RepositoryCalls, readonly ParameterKind[]>> = {
${declarations.map(signature).join('\n')}
};

export const FIRST_ERROR_CODE: number = ${parseEnum(header, 'ERROR_NOT_FOUND')[0]![1]};
export const ERROR_CODES: readonly GitErrorCode[] = ${enumWords(header, 'ERROR_NOT_FOUND')};
export const PROGRESS_PHASES: readonly ProgressPhase[] = ${enumWords(header, 'PHASE_CHECKOUT')};
export const REPLY_KINDS: readonly string[] = ${enumWords(header, 'REPLY_NUMBER')};
`,
);

const sources: string = readFileSync(`${output}/sources.txt`, 'utf8').trim();
const errorsHeader: string = readFileSync(`${sources}/libgit2/include/git2/errors.h`, 'utf8');
const constants: [string, number][] = [
  ...parseEnum(errorsHeader, 'GIT_ENOTFOUND'),
  ...parseEnum(errorsHeader, 'GIT_ERROR_NOMEMORY'),
  ...parseEnum(header, 'ERROR_ABSENT_OBJECTS'),
  ...parseEnum(header, 'REPLY_NUMBER'),
];

// One by one, and in a module without imports, so that a bundler puts each number in place and drops the rest.
writeFileSync(
  `${output}/constants.ts`,
  `// Generated from libgit2's errors.h and from native/engine/engine.h by scripts/generate-bindings.ts.
${constants.map(([name, value]) => `export const ${name}: number = ${value};`).join('\n')}
`,
);

writeFileSync(
  `${output}/glue.d.ts`,
  `// Generated by scripts/generate-bindings.ts.
declare const createModule: EmscriptenModuleFactory;
export default createModule;
`,
);
