import { createRequire } from 'node:module';
import type { Matcher, RE2JS } from 're2js';
import { DataError, messageOf, UsageError } from '../../types/errors.js';
import type { Value } from '../../types/value.js';
import { scalarsIn, strict } from '../builders.js';
import type { CallSite } from '../definition.js';
import { checkItemCount, checkLength } from '../limits.js';
import { memoize } from '../memoize.js';
import { array, integer, optional, string } from '../params.js';
import { nativeRegex } from './native-regex.js';
import { NeedsBacktracking, translateRegex } from './regex-syntax.js';

const scalar = scalarsIn('REGULAR EXPRESSION');

interface Regex {
  readonly matchesEmpty: boolean;
  matcher(text: string): Matcher;
  /** A group of the first match. */
  extract(text: string, group: number): string | null;
}

let engine: typeof RE2JS | undefined;

function compileTranslated(translated: string): RE2JS {
  // Loaded on first use, to keep start-up short.
  engine ??= (createRequire(import.meta.url)('re2js') as { RE2JS: typeof RE2JS }).RE2JS;
  try {
    return engine.compile(translated, /\(\?<[=!]/.test(translated) ? engine.LOOKBEHINDS : 0);
  } catch (error) {
    // The library ends its message by quoting the pattern, which may come from a row.
    const reason = messageOf(error).replace('error parsing regexp: ', '').split(': `')[0];
    throw new UsageError(`The regular expression is not valid: ${reason}`);
  }
}

/**
 * Java's `$` also matches before a final line break, which takes a lookahead to express. For one
 * line that ends in \n, RE2's multi-line `$` is the same thing. In other texts `$` is the very end.
 */
function compile(source: string): Regex {
  const translated = translateRegex(source, '\\z');
  const plain = compileTranslated(translated);
  const native = nativeRegex(translated);
  let forEndedLine: RE2JS | undefined;
  const matcher = (text: string): Matcher => {
    if (!text.endsWith('\n') || text.indexOf('\n') < text.length - 1) return plain.matcher(text);
    forEndedLine ??= compileTranslated(translateRegex(source, '(?m:$)'));
    return forEndedLine.matcher(text);
  };
  return {
    matchesEmpty: plain.matcher('').matches(),
    matcher,
    extract(text, group) {
      if (native !== undefined && text.length <= native.maxLength && !text.endsWith('\n'))
        return native.regex.exec(text)?.[group] ?? null;
      const found = matcher(text);
      return group >= 0 && group <= found.groupCount() && found.find() ? found.group(group) : null;
    },
  };
}

/** A pattern that works in ksqlDB must not quietly give NULL here. A malformed one fails each row in both. */
function refuseBacktracking(pattern: Value | undefined): void {
  try {
    if (typeof pattern === 'string') translateRegex(pattern, '\\z');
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
      return make(memoize(compile));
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

function split(text: string, regex: Regex): string[] {
  const matcher = regex.matcher(text);
  const pieces: string[] = [];
  let start = 0;
  while (matcher.find()) {
    if (matcher.end() === 0) continue;
    checkItemCount(pieces.push(text.slice(start, matcher.start())));
    start = matcher.end();
  }
  pieces.push(text.slice(start));
  if (regex.matchesEmpty && text !== '') while (pieces.at(-1) === '') pieces.pop();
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
            extractAll(regexOf(pattern).matcher(text), group),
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
          replaceAll(text, regexOf(pattern).matcher(text), replacement),
      ),
    ),
  }),
  scalar('REGEXP_SPLIT_TO_ARRAY', {
    doc: 'The pieces between matches. Empty pieces are kept, except at the end when the pattern matches empty text.',
    examples: { "REGEXP_SPLIT_TO_ARRAY('a1b22c', '\\d+')": '[a, b, c]' },
    overloads: strict(
      [string('text'), string('pattern')],
      array(string),
      withRegex(1, (regexOf) => (text: string, pattern: string) => split(text, regexOf(pattern))),
    ),
  }),
];
