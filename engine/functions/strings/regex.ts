import type { Matcher } from 're2js';
import { DataError, UsageError } from '../../types/errors.js';
import type { Value } from '../../types/value.js';
import { scalarsIn, strict } from '../builders.js';
import type { CallSite } from '../definition.js';
import { checkItemCount, checkLength } from '../limits.js';
import { memoize } from '../memoize.js';
import { array, integer, optional, string } from '../params.js';
import { checkPatternLength, Regex } from './compiled-regex.js';
import { NeedsBacktracking, translateRegex } from './regex-syntax.js';

const scalar = scalarsIn('REGULAR EXPRESSION');

/** A pattern that works in ksqlDB must not quietly give NULL here. A malformed one fails each row in both. */
function refuseBacktracking(pattern: Value | undefined): void {
  if (typeof pattern !== 'string') return;
  checkPatternLength(pattern);
  try {
    translateRegex(pattern, '\\z');
  } catch (error) {
    if (error instanceof NeedsBacktracking || !(error instanceof UsageError)) throw error;
  }
}

function withRegex<Code>(
  patternIndex: number,
  make: (regexOf: (source: string) => Regex) => Code,
): { prepare: (site: CallSite) => Code } {
  return {
    prepare({ constants }) {
      refuseBacktracking(constants[patternIndex]);
      return make(memoize((source) => new Regex(source)));
    },
  };
}

function extractAll(matcher: Matcher, group: number): (string | null)[] | null {
  if (group < 0 || group > matcher.groupCount()) return null;
  const found: (string | null)[] = [];
  while (matcher.find()) checkItemCount(found.push(matcher.group(group)));
  return found;
}

/** Fills in `$1` and `${name}`. A backslash makes the next character plain. */
function expand(replacement: string, matcher: Matcher): string {
  const fill = (_: string, escaped?: string, digits?: string, name?: string): string => {
    if (escaped !== undefined) return escaped;
    if (name !== undefined && Object.hasOwn(matcher.namedGroups, name)) return matcher.group(name) ?? '';
    // Digits belong to the group's number only while such a group exists.
    for (let length = Math.min(digits?.length ?? 0, 9); digits !== undefined && length > 0; length--) {
      const group = Number(digits.slice(0, length));
      if (group <= matcher.groupCount()) return (matcher.group(group) ?? '') + digits.slice(length);
    }
    throw new DataError(
      'The replacement has a $ that names no group, or ends in \\. Write \\$ and \\\\ for these characters',
    );
  };
  let length = 0;
  return replacement.replace(
    /\\([^])?|\$(?:(\d+)|\{(\w+)\})?/g,
    (all, escaped?: string, digits?: string, name?: string) => {
      const piece = fill(all, escaped, digits, name);
      checkLength((length += piece.length));
      return piece;
    },
  );
}

function replaceAll(text: string, matcher: Matcher, replacement: string): string {
  const isPlain = !/[\\$]/.test(replacement);
  let result = '';
  let copied = 0;
  while (matcher.find()) {
    result += text.slice(copied, matcher.start()) + (isPlain ? replacement : expand(replacement, matcher));
    copied = matcher.end();
    checkLength(result.length);
  }
  return result + text.slice(copied);
}

function split(text: string, matcher: Matcher, matchesEmpty: boolean): string[] {
  const pieces: string[] = [];
  let start = 0;
  while (matcher.find()) {
    if (matcher.end() === 0) continue;
    checkItemCount(pieces.push(text.slice(start, matcher.start())));
    start = matcher.end();
  }
  pieces.push(text.slice(start));
  if (matchesEmpty && text !== '') while (pieces.at(-1) === '') pieces.pop();
  return pieces;
}

const EXTRACT_PARAMS = [string('pattern'), string('text'), optional(integer('group'))] as const;

export const regexFunctions = [
  scalar('REGEXP_EXTRACT', {
    doc: 'The first match, or one of its groups. NULL without a match or such a group. Patterns use Java syntax, without lookaheads, backreferences, atomic groups or possessive quantifiers.',
    examples: {
      "REGEXP_EXTRACT('\\d+', 'gate 12, row 7')": '12',
      "REGEXP_EXTRACT('row (\\d+)', 'gate 12, row 7', 1)": '7',
    },
    overloads: strict(
      EXTRACT_PARAMS,
      string,
      withRegex(
        0,
        (regexOf) =>
          (pattern: string, text: string, group: number = 0) =>
            regexOf(pattern).extract(text, group),
      ),
    ),
  }),
  scalar('REGEXP_EXTRACT_ALL', {
    doc: 'Every match, or one group of each. NULL if there is no such group.',
    examples: { "REGEXP_EXTRACT_ALL('\\d+', 'gate 12, row 7')": '[12, 7]' },
    overloads: strict(
      EXTRACT_PARAMS,
      array(string),
      withRegex(
        0,
        (regexOf) =>
          (pattern: string, text: string, group: number = 0) =>
            regexOf(pattern).searchAll(text, (matcher) => extractAll(matcher, group)),
      ),
    ),
  }),
  scalar('REGEXP_REPLACE', {
    doc: 'Replaces every match. In the replacement, $1 and ${name} stand for groups.',
    examples: { "REGEXP_REPLACE('3x4', '(\\d)x(\\d)', '$2 by $1')": '4 by 3' },
    overloads: strict(
      [string('text'), string('pattern'), string('replacement')],
      string,
      withRegex(
        1,
        (regexOf) => (text: string, pattern: string, replacement: string) =>
          regexOf(pattern).searchAll(text, (matcher) => replaceAll(text, matcher, replacement)),
      ),
    ),
  }),
  scalar('REGEXP_SPLIT_TO_ARRAY', {
    doc: 'The pieces between matches. Empty pieces are kept, except at the end when the pattern matches empty text.',
    examples: { "REGEXP_SPLIT_TO_ARRAY('a1b22c', '\\d+')": '[a, b, c]' },
    overloads: strict(
      [string('text'), string('pattern')],
      array(string),
      withRegex(1, (regexOf) => (text: string, pattern: string) => {
        const regex = regexOf(pattern);
        return regex.searchAll(text, (matcher) => split(text, matcher, regex.matchesEmpty));
      }),
    ),
  }),
];
