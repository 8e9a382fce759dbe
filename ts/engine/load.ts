// Finds and compiles the wasm binary.

import { GitError, messageOf } from '../errors.ts';

/** Where the wasm binary comes from, for when it cannot be found beside this package's code. */
export type WasmSource = string | URL | Response | BufferSource | WebAssembly.Module;

/** JavaScript Promise Integration, which lets wasm wait for a promise. */
export interface Jspi {
  Suspending: new (wait: () => Promise<number>) => WebAssembly.ImportValue;
  promising(call: (...args: number[]) => number): (...args: number[]) => Promise<number>;
}

export function findJspi(): Jspi | undefined {
  return 'promising' in WebAssembly ? (WebAssembly as unknown as Jspi) : undefined;
}

interface NodeFs {
  readFileSync(path: string | URL): BufferSource;
}

interface NodeProcess {
  versions?: { node?: string };
  getBuiltinModule?(name: string): NodeFs;
}

const compiledByUrl: Map<string, Promise<WebAssembly.Module>> = new Map();

async function compileResponse(response: Response): Promise<WebAssembly.Module> {
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  const type = response.headers.get('content-type');
  // As the server of a single-page app does for any file that it lacks.
  if (type?.startsWith('text/html')) throw new Error('the server answered with a web page');
  const streams = type === 'application/wasm' && 'compileStreaming' in WebAssembly;
  return streams ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer());
}

async function compileUrl(url: string): Promise<WebAssembly.Module> {
  const { process } = globalThis as { process?: NodeProcess };
  if (!process?.versions?.node || /^(https?|data|blob):/i.test(url)) return compileResponse(await fetch(url));
  // Node's fetch reads no files. The name is a variable so that bundlers leave the import alone.
  const name = 'node:fs';
  const fs =
    process.getBuiltinModule?.(name) ?? ((await import(/* @vite-ignore */ /* webpackIgnore: true */ name)) as NodeFs);
  return WebAssembly.compile(fs.readFileSync(url.startsWith('file:') ? new URL(url) : url));
}

function compile(source: WasmSource): Promise<WebAssembly.Module> {
  if (Object.prototype.toString.call(source) === '[object WebAssembly.Module]') return Promise.resolve(source);
  // `Response` is looked at last: that makes Node load all of fetch(), which takes longer than the rest of the start.
  if (typeof source !== 'string' && !(source instanceof URL))
    return source instanceof Response ? compileResponse(source) : WebAssembly.compile(source as BufferSource);
  const url = String(source);
  const compiled = compiledByUrl.get(url) ?? compileUrl(url);
  compiledByUrl.set(url, compiled);
  compiled.catch(() => compiledByUrl.delete(url));
  return compiled;
}

function cannotLoad(source: WasmSource, cause: unknown): GitError {
  const url =
    source instanceof Response ? source.url : typeof source === 'string' || source instanceof URL ? source : '';
  const place = url && ` from ${String(url).replace(/^(data:[^,]*,).*/s, '$1…')}`;
  const words = `cannot load the wasm binary${place}: ${messageOf(cause)}; say where it is with createGit's \`wasm\` option`;
  return new GitError('io', words, { cause });
}

function ownBinary(asyncify: boolean): URL {
  try {
    // Spelled out, since that is how bundlers find the files.
    return asyncify
      ? new URL('./generated/libgit2-asyncify.wasm', import.meta.url)
      : new URL('./generated/libgit2.wasm', import.meta.url);
  } catch (cause) {
    throw cannotLoad('', new Error('this runtime or bundle has no import.meta.url to find it by', { cause }));
  }
}

/** `mustSuspend`: the file system may answer with promises. */
export async function loadModule(given: WasmSource | undefined, mustSuspend: boolean): Promise<WebAssembly.Module> {
  const needsAsyncify = mustSuspend && !findJspi();
  const source = given ?? ownBinary(needsAsyncify);
  const module = await compile(source).catch((cause: unknown) => {
    throw cannotLoad(source, cause);
  });
  const exported = WebAssembly.Module.exports(module).map(({ name }) => name);
  if (!exported.includes(needsAsyncify ? 'asyncify_get_state' : 'engine_start')) {
    const file = needsAsyncify ? 'libgit2-asyncify.wasm, for an asynchronous file system without JSPI' : 'libgit2.wasm';
    throw new GitError('invalid-argument', `wasm must be this package's ${file}`);
  }
  return module;
}
