// The portable suite's own small runner: the same test files load in Node, Deno and a browser.

import { config, expect } from 'chai';
import { GitError, type GitErrorCode } from 'libgit2-wasm';
import type { Backend } from './backends.ts';
import { connectBridge } from './bridge.ts';
import { createContext, type Context } from './context.ts';
import { Inapplicable } from './mirror.ts';

export { expect };
export { AUTHOR } from './identity.ts';
export type { Context };

config.truncateThreshold = 2000;

const tests = new Map<string, (t: Context) => Promise<void>>();
let loadingFile = '';

export function test(name: string, body: (t: Context) => Promise<void>) {
  const fullName = `${loadingFile}: ${name}`;
  if (tests.has(fullName)) throw new Error(`two tests are named ${fullName}`);
  tests.set(fullName, body);
}

/** What the promise rejects with. */
export function rejection(promise: Promise<unknown>): Promise<any> {
  return promise.then(
    (value) => expect.fail(`expected a failure, got ${JSON.stringify(value)}`),
    (error) => error,
  );
}

/** Expects a GitError with this code and, if given, these words. */
export async function failure(promise: Promise<unknown>, code: GitErrorCode, words?: string | RegExp) {
  const error = await rejection(promise);
  if (!(error instanceof GitError)) throw error;
  expect(error.code, error.message).to.equal(code);
  if (typeof words === 'string') expect(error.message).to.include(words);
  else if (words) expect(error.message).to.match(words);
  return error;
}

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** Imports the test files, given by path, and returns the names of their tests. */
export async function loadSuite(files: Record<string, () => Promise<unknown>>) {
  for (const [path, load] of Object.entries(files)) {
    loadingFile = /([^/]+)\.suite\.ts$/.exec(path)![1]!;
    await load();
  }
  return [...tests.keys()];
}

/** Makes the library take the Asyncify binary, until the returned function is called. */
function hideJspi() {
  const promising = Object.getOwnPropertyDescriptor(WebAssembly, 'promising');
  if (!promising) throw new Error('this runtime has no JSPI to hide');
  Reflect.deleteProperty(WebAssembly, 'promising');
  return () => void Object.defineProperty(WebAssembly, 'promising', promising);
}

/** A test to run. `combination` is a back end's name, followed by `+asyncify` or `+worker` if need be. */
export interface Request {
  name: string;
  combination: string;
  bridgeUrl: string;
  thorough: boolean;
}

/** Plain data, since the test may have run in another runtime. */
export interface Result {
  failure?: string;
  inapplicable?: boolean;
}

async function runBody({ name, combination, bridgeUrl, thorough }: Request, backend: Backend) {
  const variant = { asyncify: combination.includes('+asyncify'), worker: combination.includes('+worker') };
  const showJspi = variant.asyncify ? hideJspi() : undefined;
  const { context, verify, dispose } = await createContext(connectBridge(bridgeUrl), backend, {
    ...variant,
    thorough,
  });
  try {
    await tests.get(name)!(context);
    await verify();
  } finally {
    await dispose().finally(showJspi);
  }
}

/** Whether the error is the storage's refusal of something that it is known not to hold. */
function isBeyond({ plain, refuses }: Backend, error: unknown) {
  if (error instanceof Inapplicable) return true;
  // A failed assertion may quote a refusal's words.
  if (!(error instanceof GitError)) return false;
  if (plain) return /^this file system has no |^symlink failed .*ENOTSUP$/.test(error.message);
  return refuses?.test(/'(.*)'.*EINVAL/.exec(error.message)?.[1] ?? '');
}

export async function runTest(request: Request, backends: Record<string, Backend>): Promise<Result> {
  const backend = backends[request.combination.split('+')[0]!]!;
  try {
    await runBody(request, backend);
    return {};
  } catch (error: any) {
    return isBeyond(backend, error) ? { inapplicable: true } : { failure: describeFailure(error) };
  }
}

/** A failure as text, for a test that ran in another runtime. */
function describeFailure(error: any) {
  return `${error?.code ?? ''} ${error?.message}\n${error?.stack}`;
}
