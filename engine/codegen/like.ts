import { DataError } from '../types/errors.js';
import { slowWork } from '../types/slow-work.js';

export type TextMatcher = (text: string) => boolean;

/** A pattern is a list of UTF-16 units and these two wildcards. */
const ANY_RUN = -1;
const ANY_CHARACTER = -2;

/** How many characters one match may read again, which takes some tenths of a second. */
const MAX_REREAD = 50_000_000;
/** For a longer text than this, V8's search can take the product of the two lengths. */
const MAX_NATIVE_LENGTH = 250;

const LINE_BREAK = /[\n\r\u0085\u2028\u2029]/;

/** Matches whole strings. `%` and `_` do not match line breaks. */
export function likeMatcher(pattern: string, escape: string | undefined): TextMatcher {
  const tokens = tokenize(pattern, escape);
  return substringMatcher(tokens) ?? ((text) => matchTokens(tokens, text));
}

/** For a pattern that comes with each row, and is often the same as in the row before. */
export function varyingLikeMatcher(escape: string | undefined): (text: string, pattern: string) => boolean {
  let lastPattern = '';
  let matches = likeMatcher(lastPattern, escape);
  return (text, pattern) => {
    if (pattern !== lastPattern) {
      matches = likeMatcher(pattern, escape);
      lastPattern = pattern;
    }
    return matches(text);
  };
}

function tokenize(pattern: string, escape: string | undefined): number[] {
  const tokens: number[] = [];
  let escaped = false;
  for (const character of pattern) {
    if (!escaped && character === escape) {
      escaped = true;
      continue;
    }
    if (!escaped && character === '%') tokens.push(ANY_RUN);
    else if (!escaped && character === '_') tokens.push(ANY_CHARACTER);
    else for (let index = 0; index < character.length; index++) tokens.push(character.charCodeAt(index));
    escaped = false;
  }
  return tokens;
}

/** Native string searches for the common shapes: `abc`, `abc%`, `%abc` and `%abc%`. */
function substringMatcher(tokens: readonly number[]): TextMatcher | undefined {
  const openStart = tokens[0] === ANY_RUN;
  const openEnd = tokens.at(-1) === ANY_RUN;
  const units = tokens.slice(Number(openStart), tokens.length - Number(openEnd));
  if (units.length > MAX_NATIVE_LENGTH || units.some((unit) => unit < 0 || isLineBreak(unit)))
    return undefined;
  const part = units.map((unit) => String.fromCharCode(unit)).join('');
  if (openStart && openEnd) return (text) => text.includes(part) && !LINE_BREAK.test(text);
  if (openStart) return (text) => text.endsWith(part) && !LINE_BREAK.test(text);
  if (openEnd) return (text) => text.startsWith(part) && !LINE_BREAK.test(text);
  return (text) => text === part;
}

/**
 * After a mismatch only the latest `%` needs to take more text, since it can take whatever an earlier
 * one could. So the work is at most the product of the two lengths.
 */
function matchTokens(tokens: readonly number[], text: string): boolean {
  let next = 0;
  let position = 0;
  let afterRun = -1;
  let runEnd = 0;
  let reread = 0;
  while (position < text.length) {
    const token = tokens[next];
    const unit = text.charCodeAt(position);
    if (token === ANY_RUN) {
      afterRun = ++next;
      runEnd = position;
    } else if (token === unit) {
      next++;
      position++;
    } else if (token === ANY_CHARACTER && !isLineBreak(unit)) {
      next++;
      position += widthAt(text, position);
    } else {
      if (afterRun < 0 || isLineBreak(text.charCodeAt(runEnd))) return false;
      if ((reread += position - runEnd) > text.length) slowWork.wasDone = true;
      if (reread > MAX_REREAD)
        throw new DataError('The pattern takes too long on this text. Shorten what follows its %');
      runEnd += widthAt(text, runEnd);
      next = afterRun;
      position = runEnd;
    }
  }
  while (tokens[next] === ANY_RUN) next++;
  return next === tokens.length;
}

function widthAt(text: string, position: number): number {
  return text.codePointAt(position)! > 0xffff ? 2 : 1;
}

function isLineBreak(unit: number): boolean {
  return unit === 0x0a || unit === 0x0d || unit === 0x85 || unit === 0x2028 || unit === 0x2029;
}
