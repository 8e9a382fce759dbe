/** What a short name may stand for, in the order in which git tries them. */
const PLACES: readonly (readonly [prefix: string, suffix: string])[] = [
  ['', ''],
  ['refs/', ''],
  ['refs/tags/', ''],
  ['refs/heads/', ''],
  ['refs/remotes/', ''],
  ['refs/remotes/', '/HEAD'],
];

export function fullNamesOf(short: string): string[] {
  return PLACES.map(([prefix, suffix]) => prefix + short + suffix);
}

/** The shortest name that stands for no other of the `existing` refs. Unless `isStrict`, it is enough that this one wins. */
export function shortRefName(name: string, existing: ReadonlySet<string>, isStrict: boolean = true): string {
  for (let place = PLACES.length - 1; place > 0; place--) {
    const [prefix, suffix] = PLACES[place]!;
    const short =
      name.startsWith(prefix) && name.endsWith(suffix) && name.slice(prefix.length, name.length - suffix.length);
    const isRival = (full: string, at: number): boolean => (isStrict ? at !== place : at < place) && existing.has(full);
    if (short && !fullNamesOf(short).some(isRival)) return short;
  }
  return name;
}
