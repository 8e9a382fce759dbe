// The file .gitmodules, which comes from whoever wrote the repository and so is not trusted.

import type { ConfigSnapshot } from '../core/config-snapshot.ts';

export const GITMODULES: string = '.gitmodules';

/** A name becomes a path under `.git/modules`. */
export function isSafeName(name: string): boolean {
  return name !== '' && !name.split(/[/\\]/).includes('..');
}

export function isRelativeUrl(url: string): boolean {
  return /^\.\.?[/\\]/.test(url);
}

/** One that git would take for an option, or that could lead a credential helper to another host. */
export function isSafeUrl(url: string): boolean {
  if (url.startsWith('-')) return false;
  const isHttp = /^(https?|ftps?):/i.test(url);
  if ((isHttp || isRelativeUrl(url) || url.startsWith('git://')) && /\n|%0a/i.test(url)) return false;
  return isHttp ? /^\w+:(:\w+:)?\/\/([^/@]*@)?[^/?#@]/.test(url) : !/^(\.[/\\])*\.\.[/\\](\.\.?[/\\])*[:/]/.test(url);
}

/** The first setting that `git fsck` would refuse. */
export function findUnsafeSetting({ entries }: ConfigSnapshot): string | undefined {
  return entries.find(({ key, value }) => {
    const [, name, variable] = /^submodule\.(.*)\.([^.]*)$/s.exec(key) ?? [];
    if (name === undefined) return false;
    if (!isSafeName(name)) return true;
    if (variable === 'url') return !isSafeUrl(value ?? '');
    return (variable === 'path' && value?.startsWith('-')) || (variable === 'update' && value?.startsWith('!'));
  })?.key;
}
