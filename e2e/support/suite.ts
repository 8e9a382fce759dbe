// The portable suite's own small runner: the same test files load in Node, Deno and a browser.

import { config, expect } from 'chai';
import { GitError, type GitErrorCode } from 'libgit2-wasm';
import type { Backend } from './backends.ts';
import { connectBridge } from './bridge.ts';
import { createContext, type Context } from './context.ts';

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

export async function runTest(name: string, backend: Backend, bridgeUrl: string) {
  const { context, verify, dispose } = await createContext(connectBridge(bridgeUrl), backend);
  try {
    await tests.get(name)!(context);
    await verify();
  } finally {
    await dispose();
  }
}

/** A failure as text, for a test that ran in another runtime. */
export function describeFailure(error: any) {
  return `${error?.code ?? ''} ${error?.message}\n${error?.stack}`;
}
