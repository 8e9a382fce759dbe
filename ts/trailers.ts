// Adding a trailer such as `Signed-off-by` to a message, where `git commit` places it.

const TRAILER: RegExp = /^[a-z\d-]+[ \t]*:/i;
const GITS_OWN: RegExp = /^(Signed-off-by: |\(cherry picked from commit )/;

/** Git takes a paragraph for trailers if it has nothing else, or if a quarter is and one of those is its own kind. */
function areTrailers(lines: readonly string[]): boolean {
  const isTrailer = (line: string): boolean => TRAILER.test(line) || GITS_OWN.test(line);
  let trailers = 0;
  let others = 0;
  let continues = false;
  for (const line of lines) {
    // An indented line belongs to the trailer above it.
    if (continues && /^\s/.test(line)) continue;
    if ((continues = isTrailer(line))) trailers++;
    else others++;
  }
  return trailers > 0 && (!others || (trailers * 3 >= others && lines.some((line) => GITS_OWN.test(line))));
}

/** `message` is empty or ends in a line end. Comments, which start with `mark`, stay at its end. */
export function addTrailer(message: string, trailer: string, mark: string): string {
  const lines = message.split('\n');
  const end = lines.findLastIndex((line, at) => line && !(at && line.startsWith(mark))) + 1;
  const start = lines.findLastIndex((line, at) => at < end && !line.trim()) + 1;
  const paragraph = lines.slice(start, end).filter((line) => !line.startsWith(mark));
  const joins = start > 0 && areTrailers(paragraph);
  if (lines[end - 1] === trailer && (joins || end === 1)) return message;
  return lines.toSpliced(end, 0, ...(joins ? [] : ['']), trailer).join('\n');
}

export function signOff(message: string, { name, email }: { name: string; email: string }, mark: string): string {
  return addTrailer(message, `Signed-off-by: ${name} <${email}>`, mark);
}
