import { GitError } from '../../errors.ts';
import { isRefName } from '../../ref-name.ts';

/** `[+]source[:destination]`, or `^source`. Each side may have one `*`. */
export interface Refspec {
  force: boolean;
  negative: boolean;
  source: string;
  /** Undefined without a colon. */
  destination: string | undefined;
}

export function isPattern({ source }: Refspec): boolean {
  return source.includes('*');
}

export function parseRefspec(text: string): Refspec {
  const [, prefix, source = '', destination] = /^([+^]?)(.*?)(?::([^:]*))?$/s.exec(text)!;
  const spec = { force: prefix === '+', negative: prefix === '^', source, destination };
  const isName = (side: string): boolean => isRefName(`refs/${side.replace('*', 'x')}`);
  // A source that is no pattern may be any revision when pushing, and is looked up later.
  const valid =
    (!isPattern(spec) || isName(source)) &&
    (!destination || (isName(destination) && destination.includes('*') === isPattern(spec))) &&
    (!spec.negative || (destination === undefined && isName(source)));
  if (!valid) throw new GitError('invalid-argument', `'${text}' is not a valid refspec`);
  return spec;
}

/** What the `*` stands for ('' if there is none), or undefined if the name does not match. */
export function matchPattern(pattern: string, name: string): string | undefined {
  const star = pattern.indexOf('*');
  if (star < 0) return name === pattern ? '' : undefined;
  const start = pattern.slice(0, star);
  const end = pattern.slice(star + 1);
  const fits = name.length >= start.length + end.length && name.startsWith(start) && name.endsWith(end);
  return fits ? name.slice(start.length, name.length - end.length) : undefined;
}

export function isExcluded(specs: readonly Refspec[], name: string): boolean {
  return specs.some((spec) => spec.negative && matchPattern(spec.source, name) !== undefined);
}

/** Where the refspecs put a ref, by its full name. */
export function mapThrough(specs: readonly Refspec[], name: string): { destination: string; force: boolean }[] {
  if (isExcluded(specs, name)) return [];
  const places = [];
  for (const { source, destination, force } of specs) {
    const middle = matchPattern(source, name);
    if (destination && middle !== undefined)
      places.push({ destination: destination.replace('*', () => middle), force });
  }
  return places;
}

export function reverseRefspec(spec: Refspec): Refspec {
  return { ...spec, source: spec.destination ?? '', destination: spec.source };
}
