// isomorphic-git's `Errors`. The messages are ours, but for the starts of `NotFoundError` and `HttpError`, which apps match.

import type { ObjectType } from '../../index.ts';
import { BaseError } from './base-error.ts';
import type { PushResult } from './types.ts';

export class AlreadyExistsError extends BaseError<
  'AlreadyExistsError',
  { noun: string; where: string; canForce: boolean }
> {
  static readonly code = 'AlreadyExistsError';
  constructor(noun: 'note' | 'remote' | 'tag' | 'branch' | 'ref', where: string, canForce: boolean = true) {
    super(`The ${noun} ${where} already exists${canForce ? '; pass force: true to replace it' : ''}.`, {
      noun,
      where,
      canForce,
    });
  }
}

export class AmbiguousError extends BaseError<
  'AmbiguousError',
  { nouns: 'oids' | 'refs'; short: string; matches: string[] }
> {
  static readonly code = 'AmbiguousError';
  constructor(nouns: 'oids' | 'refs', short: string, matches: string[]) {
    super(`Several ${nouns} start with ${short}: ${matches.join(', ')}`, { nouns, short, matches });
  }
}

export class CheckoutConflictError extends BaseError<'CheckoutConflictError', { filepaths: string[] }> {
  static readonly code = 'CheckoutConflictError';
  constructor(filepaths: string[]) {
    super(`Local changes to these files would be lost: ${filepaths.join(', ')}`, { filepaths });
  }
}

export class CherryPickLocalChangesError extends BaseError<'CherryPickLocalChangesError', { filepaths: string[] }> {
  static readonly code = 'CherryPickLocalChangesError';
  constructor(filepaths: string[]) {
    super(`Local changes to these files are in the cherry-pick's way: ${filepaths.join(', ')}`, { filepaths });
  }
}

export class CherryPickMergeCommitError extends BaseError<
  'CherryPickMergeCommitError',
  { oid: string; parentCount: number }
> {
  static readonly code = 'CherryPickMergeCommitError';
  constructor(oid: string, parentCount: number) {
    super(`${oid} has ${parentCount} parents, and only a commit with one can be picked.`, { oid, parentCount });
  }
}

export class CherryPickRootCommitError extends BaseError<'CherryPickRootCommitError', { oid: string }> {
  static readonly code = 'CherryPickRootCommitError';
  constructor(oid: string) {
    super(`${oid} has no parent, and only a commit with one can be picked.`, { oid });
  }
}

export class CommitNotFetchedError extends BaseError<'CommitNotFetchedError', { ref: string; oid: string }> {
  static readonly code = 'CommitNotFetchedError';
  constructor(ref: string, oid: string) {
    super(`${ref} is at ${oid}, which is not in this repository; fetch it first.`, { ref, oid });
  }
}

export class DecompressionError extends BaseError<'DecompressionError', { message: string }> {
  static readonly code = 'DecompressionError';
  constructor(message: string) {
    super(`The data cannot be inflated: ${message}`, { message });
  }
}

export class EmptyCommitError extends BaseError<'EmptyCommitError', object> {
  static readonly code = 'EmptyCommitError';
  constructor() {
    super('Nothing is staged, and disallowEmpty is set.', {});
  }
}

export class EmptyServerResponseError extends BaseError<'EmptyServerResponseError', object> {
  static readonly code = 'EmptyServerResponseError';
  constructor() {
    super('The git server answered with nothing.', {});
  }
}

export class FastForwardError extends BaseError<'FastForwardError', object> {
  static readonly code = 'FastForwardError';
  constructor() {
    super('The branches have diverged, so there is no fast-forward.', {});
  }
}

export class GitPushError extends BaseError<'GitPushError', { prettyDetails: string; result: PushResult }> {
  static readonly code = 'GitPushError';
  constructor(prettyDetails: string, result: PushResult) {
    super(`The server refused the push:${prettyDetails}`, { prettyDetails, result });
  }
}

export class HttpError extends BaseError<'HttpError', { statusCode: number; statusMessage: string; response: string }> {
  static readonly code = 'HttpError';
  constructor(statusCode: number, statusMessage: string, response: string) {
    super(`HTTP Error: ${statusCode} ${statusMessage}`, { statusCode, statusMessage, response });
  }
}

export class IndexResetError extends BaseError<'IndexResetError', { filepath: string }> {
  static readonly code = 'IndexResetError';
  constructor(filepath: string) {
    super(`${filepath} has changes that are not staged, and that would be lost.`, { filepath });
  }
}

export class InternalError extends BaseError<'InternalError', { message: string }> {
  static readonly code = 'InternalError';
  constructor(message: string) {
    super(message, { message });
  }
}

export class InvalidFilepathError extends BaseError<
  'InvalidFilepathError',
  { reason?: 'leading-slash' | 'trailing-slash' | 'directory' }
> {
  static readonly code = 'InvalidFilepathError';
  constructor(reason?: 'leading-slash' | 'trailing-slash' | 'directory') {
    super(
      reason === 'directory'
        ? 'filepath names a directory, where a file is needed.'
        : 'filepath must not start or end with a slash.',
      { reason },
    );
  }
}

export class InvalidOidError extends BaseError<'InvalidOidError', { value: string }> {
  static readonly code = 'InvalidOidError';
  constructor(value: string) {
    super(`'${value}' is not a whole object id.`, { value });
  }
}

export class InvalidRefNameError extends BaseError<'InvalidRefNameError', { ref: string; suggestion: string }> {
  static readonly code = 'InvalidRefNameError';
  constructor(ref: string, suggestion: string) {
    super(`Git does not allow the name '${ref}'. Try: ${suggestion}`, { ref, suggestion });
  }
}

export class MaxDepthError extends BaseError<'MaxDepthError', { depth: number }> {
  static readonly code = 'MaxDepthError';
  constructor(depth: number) {
    super(`The search found no answer within ${depth} commits.`, { depth });
  }
}

export class MergeConflictError extends BaseError<
  'MergeConflictError',
  Record<'filepaths' | 'bothModified' | 'deleteByUs' | 'deleteByTheirs', string[]>
> {
  static readonly code = 'MergeConflictError';
  constructor(filepaths: string[], bothModified: string[], deleteByUs: string[], deleteByTheirs: string[]) {
    super(`The merge has conflicts in: ${filepaths.join(', ')}`, {
      filepaths,
      bothModified,
      deleteByUs,
      deleteByTheirs,
    });
  }
}

export class MergeNotSupportedError extends BaseError<'MergeNotSupportedError', object> {
  static readonly code = 'MergeNotSupportedError';
  constructor() {
    super(
      'These cannot be merged. If they have no commit in common, pass allowUnrelatedHistories or deepen the clone.',
      {},
    );
  }
}

export class MissingNameError extends BaseError<'MissingNameError', { role: 'author' | 'committer' | 'tagger' }> {
  static readonly code = 'MissingNameError';
  constructor(role: 'author' | 'committer' | 'tagger') {
    super(`The ${role} has no name: pass one, or set user.name in the configuration.`, { role });
  }
}

export class MissingParameterError extends BaseError<'MissingParameterError', { parameter: string }> {
  static readonly code = 'MissingParameterError';
  constructor(parameter: string) {
    super(`The argument '${parameter}' is missing.`, { parameter });
  }
}

export class MultipleGitError extends BaseError<'MultipleGitError', { errors: Error[] }> {
  static readonly code = 'MultipleGitError';
  errors: Error[];
  constructor(errors: Error[]) {
    super(errors.map(({ message }) => message).join('\n'), { errors });
    this.errors = errors;
  }
}

export class NoCommitError extends BaseError<'NoCommitError', { ref: string }> {
  static readonly code = 'NoCommitError';
  constructor(ref: string) {
    super(`${ref} has no commit yet.`, { ref });
  }
}

export class NoRefspecError extends BaseError<'NoRefspecError', { remote: string }> {
  static readonly code = 'NoRefspecError';
  constructor(remote: string) {
    super(`The configuration lacks remote.${remote}.fetch, such as +refs/heads/*:refs/remotes/${remote}/*`, { remote });
  }
}

export class NotFoundError extends BaseError<'NotFoundError', { what: string }> {
  static readonly code = 'NotFoundError';
  constructor(what: string) {
    super(`Could not find ${what}.`, { what });
  }
}

export class ObjectTypeError extends BaseError<
  'ObjectTypeError',
  {
    oid: string;
    actual: ObjectType;
    expected: ObjectType;
    filepath?: string;
  }
> {
  static readonly code = 'ObjectTypeError';
  constructor(oid: string, actual: ObjectType, expected: ObjectType, filepath?: string) {
    super(`${oid}${filepath ? ` has, on the way to ${filepath},` : ' is'} a ${actual}, not a ${expected}.`, {
      oid,
      actual,
      expected,
      filepath,
    });
  }
}

export class ParseError extends BaseError<'ParseError', { expected: string; actual: string }> {
  static readonly code = 'ParseError';
  constructor(expected: string, actual: string) {
    super(`The server sent '${actual}' in place of '${expected}'.`, { expected, actual });
  }
}

export class PushRejectedError extends BaseError<'PushRejectedError', { reason: 'not-fast-forward' | 'tag-exists' }> {
  static readonly code = 'PushRejectedError';
  constructor(reason: 'not-fast-forward' | 'tag-exists') {
    super(
      `The push ${reason === 'tag-exists' ? 'would move a tag' : 'is not a fast-forward'}; pass force: true if that is meant.`,
      { reason },
    );
  }
}

export class RemoteCapabilityError extends BaseError<
  'RemoteCapabilityError',
  { capability: string; parameter: string }
> {
  static readonly code = 'RemoteCapabilityError';
  constructor(
    capability: 'shallow' | 'deepen-since' | 'deepen-not' | 'deepen-relative',
    parameter: 'depth' | 'since' | 'exclude' | 'relative',
  ) {
    super(`'${parameter}' needs the capability ${capability}, which the server lacks.`, { capability, parameter });
  }
}

export class SmartHttpError extends BaseError<'SmartHttpError', { preview: string; response: string }> {
  static readonly code = 'SmartHttpError';
  constructor(preview: string, response: string) {
    super(`The answer is not that of a smart git server: ${preview}`, { preview, response });
  }
}

export class UnknownTransportError extends BaseError<
  'UnknownTransportError',
  { url: string; transport: string; suggestion?: string }
> {
  static readonly code = 'UnknownTransportError';
  constructor(url: string, transport: string, suggestion?: string) {
    super(`Only http and https can be reached, and '${url}' uses ${transport}.`, { url, transport, suggestion });
  }
}

export class UnmergedPathsError extends BaseError<'UnmergedPathsError', { filepaths: string[] }> {
  static readonly code = 'UnmergedPathsError';
  constructor(filepaths: string[]) {
    super(`Resolve and add these files first: ${filepaths.join(', ')}`, { filepaths });
  }
}

export class UnsafeFilepathError extends BaseError<'UnsafeFilepathError', { filepath: string }> {
  static readonly code = 'UnsafeFilepathError';
  constructor(filepath: string) {
    super(`The path '${filepath}' could lead outside the work tree, or into .git.`, { filepath });
  }
}

export class UrlParseError extends BaseError<'UrlParseError', { url: string }> {
  static readonly code = 'UrlParseError';
  constructor(url: string) {
    super(`'${url}' is not a URL.`, { url });
  }
}

export class UserCanceledError extends BaseError<'UserCanceledError', object> {
  static readonly code = 'UserCanceledError';
  constructor() {
    super('A callback canceled the operation.', {});
  }
}
