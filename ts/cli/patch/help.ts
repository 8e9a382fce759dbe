/** What the answer `?` tells of each answer. */
const MEANINGS: Readonly<Record<string, string>> = {
  y: 'yes, take this one',
  n: 'no, leave this one as it is',
  q: 'stop here, keeping the answers given so far',
  a: 'yes to this one and to those after it in the file',
  d: 'no to this one and to those after it in the file',
  k: 'back to a hunk that has no answer yet',
  K: 'back by one hunk',
  j: 'on to a hunk that has no answer yet',
  J: 'on by one hunk',
  g: 'list the hunks, and pick one by its number',
  '/': 'find a hunk by a regular expression',
  s: 'cut this hunk at its unchanged lines',
  e: 'rewrite this hunk in the editor, and take the result',
  p: 'show this hunk again',
  P: 'the same, since there is no pager',
  '?': 'show this list',
};

export function helpLines(letters: readonly string[]): string[] {
  return letters.map((letter) => `${letter} - ${MEANINGS[letter]}`);
}
