// White space errors in added lines, as `--check` reports them and colour marks them.

import { parseWhitespace, type WhitespaceChecks } from '../../config-values.ts';
import type { Call } from '../core/call.ts';
import { fatal, unsupported } from '../core/exit.ts';
import { trimEnd } from '../format/message.ts';
import { linesOf, type Pair } from './pairs.ts';
import type { DiffStyle } from './style.ts';

export interface WhitespaceRule extends WhitespaceChecks {
  markerSize: number;
}

/** In the order in which git names them. */
const COMPLAINTS: Readonly<Record<string, string>> = {
  'blank-at-eol': 'trailing whitespace',
  'space-before-tab': 'space before tab in indent',
  'indent-with-non-tab': 'indent with spaces',
  'tab-in-indent': 'tab in indent',
};

export async function whitespaceRule(call: Call, { path }: Pair): Promise<WhitespaceRule> {
  // A file outside the repository has no attributes.
  const attributes = call.inRepository && !/^(\/|\.\.\/)/.test(path) ? await call.repo.attributes(path) : {};
  const { whitespace, 'conflict-marker-size': markerSize } = attributes;
  const { checks, tabWidth } = parseWhitespace(call.config.get('core.whitespace') ?? '', whitespace);
  if (checks.has('incomplete-line')) throw unsupported('the white space rule incomplete-line');
  if (checks.has('tab-in-indent') && checks.has('indent-with-non-tab'))
    throw fatal('tab-in-indent and indent-with-non-tab cannot both be required');
  return { checks, tabWidth, markerSize: parseInt(String(markerSize)) || 7 };
}

/** An added line, without its sign and end, in its colours. `errors` are the checks that it fails. */
export function inspectLine(
  line: string,
  { checks, tabWidth }: WhitespaceRule,
  { new: plain, whitespace, reset }: DiffStyle['colors'],
): { marked: string; errors: Set<string> } {
  const errors = new Set<string>();
  const mark = (check: string, text: string): string => (errors.add(check), whitespace + text + reset);
  const whole = checks.has('cr-at-eol') ? line.replace(/\r$/, '') : line;
  const kept = checks.has('blank-at-eol') ? trimEnd(whole) : whole;
  const [, tabbed, gap] = /^([ \t]*\t)?( *)/.exec(kept)!;
  const isSpaced = checks.has('indent-with-non-tab') && gap!.length >= tabWidth;
  const indent = (tabbed ?? '').replace(/( *)\t/g, (all, before: string) => {
    if (before && checks.has('space-before-tab')) return `${mark('space-before-tab', before)}\t`;
    return checks.has('tab-in-indent') ? before + mark('tab-in-indent', '\t') : all;
  });
  const rest = kept.slice((tabbed?.length ?? 0) + (isSpaced ? gap!.length : 0));
  const parts = [
    indent,
    isSpaced ? mark('indent-with-non-tab', gap!) : '',
    rest && plain + rest + reset,
    kept === whole ? '' : mark('blank-at-eol', whole.slice(kept.length)),
    line.slice(whole.length),
  ];
  return { marked: parts.join(''), errors };
}

/** If the file now ends in more blank lines than it did, the number of the first of them on each side. */
export async function newBlankEnd(pair: Pair, body: string, rule: WhitespaceRule): Promise<number[] | undefined> {
  if (!rule.checks.has('blank-at-eof') || !/\n(\+[ \t\r]*|-.*)\n([-+ ][ \t\r]*\n|\\.*\n)*$/.test(body))
    return undefined;
  const [old, now] = (await pair.texts!()).map((text) => {
    const lines = linesOf(text);
    // Git does not count a first line that is only its end.
    const kept = Math.max(lines.findLastIndex((line) => trimEnd(line)) + 1, Number(lines[0] === '\n'));
    return { first: kept + 1, count: lines.length - kept };
  });
  return now!.count > old!.count ? [old!.first, now!.first] : undefined;
}

/** What `--check` says of a file. */
export async function checkWhitespace(call: Call, style: DiffStyle, pair: Pair, name: string): Promise<string> {
  const body = pair.bodies?.at(-1);
  if (!body || pair.binary || !pair.newMode) return '';
  const rule = await whitespaceRule(call, pair);
  const marker = new RegExp(`^\\+([<=>|])\\1{${rule.markerSize - 1}}(\\s|$)`);
  let [report, number] = ['', 0];
  for (const line of body.split('\n')) {
    if (line[0] === '@') number = Number(/\+(\d+)/.exec(line)![1]) - 1;
    if (line[0] === ' ' || line[0] === '+') number++;
    if (line[0] !== '+') continue;
    if (marker.test(line)) report += `${name}:${number}: leftover conflict marker\n`;
    const { marked, errors } = inspectLine(line.slice(1), rule, style.colors);
    const complaints = Object.keys(COMPLAINTS).flatMap((check) => (errors.has(check) ? COMPLAINTS[check]! : []));
    if (errors.size)
      report += `${name}:${number}: ${complaints.join(', ')}.\n${style.colors.new}+${style.colors.reset}${marked}\n`;
  }
  const blankEnd = await newBlankEnd(pair, body, rule);
  return blankEnd ? `${report}${name}:${blankEnd[1]}: new blank line at EOF.\n` : report;
}
