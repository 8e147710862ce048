import { UsageError } from '../../types/errors.js';
import { MS_PER_DAY } from '../../types/temporal.js';
import {
  fraction,
  literal,
  named,
  number,
  optionalSection,
  padded,
  sequence,
  year,
  type Element,
} from './elements.js';
import * as fields from './fields.js';
import { gmtOffset, offset, zoneId, zoneName } from './zone-elements.js';

/** A run of one letter, one other character, or quoted text. */
export type Token = Readonly<{ letter: string; count: number } | { text: string; quoted: boolean }>;

const MAX_PATTERN_LENGTH = 1000;
const MAX_DIGITS = 19;
const QUARTER_NAMES = ['1st', '2nd', '3rd', '4th'].map((ordinal) => `${ordinal} quarter`);

export function tokenize(pattern: string): Token[] {
  if (pattern.length > MAX_PATTERN_LENGTH)
    throw new UsageError(`A date pattern can have ${MAX_PATTERN_LENGTH} characters at most`);
  return [...pattern.matchAll(/([a-zA-Z])\1*|'((?:[^']|'')*)'(?!')|[^]/g)].map(([text, letter, quoted]) => {
    if (letter !== undefined) return { letter, count: text.length };
    if (text === "'") throw new UsageError('The date pattern has a quote that is not closed');
    return quoted === undefined
      ? { text, quoted: false }
      : { text: quoted.replaceAll("''", "'") || "'", quoted: true };
  });
}

export function badLetters(letter: string, count: number): UsageError {
  return new UsageError(
    `The date pattern has "${letter.repeat(count)}", which stands for no field`,
    "Put plain letters in single quotes, as in yyyy-MM-dd'T'HH:mm.",
  );
}

/** Gives undefined for a number of letters that has no meaning. */
type Letter = (count: number) => Element | undefined;

function digits(field: fields.Field, maxLetters: number): Letter {
  return (count) =>
    count > maxLetters ? undefined : number(field, count, count === 1 ? MAX_DIGITS : maxLetters);
}

/** Up to three letters give the short names, four the full ones, and five the narrow ones. */
function words(
  field: fields.Field,
  full: readonly string[],
  short = full.map((name) => name.slice(0, 3)),
  narrow = full.map((name) => name.slice(0, 1)),
): Letter {
  return (count) => (count > 5 ? undefined : named(field, count === 5 ? narrow : count === 4 ? full : short));
}

function digitsOrWords(field: fields.Field, asWords: Letter): Letter {
  return (count) => (count <= 2 ? digits(field, 2)(count) : asWords(count));
}

function years(field: fields.Field): Letter {
  return (count) => (count > MAX_DIGITS ? undefined : year(field, count));
}

const month = digitsOrWords(fields.MONTH, words(fields.MONTH, fields.MONTH_NAMES));
const weekdayName = words(fields.WEEKDAY, fields.WEEKDAY_NAMES);
const weekday = digitsOrWords(fields.WEEKDAY, weekdayName);
const quarter = digitsOrWords(fields.QUARTER, words(fields.QUARTER, QUARTER_NAMES, ['Q1', 'Q2', 'Q3', 'Q4']));

const LETTERS: Readonly<Record<string, Letter>> = {
  G: words(fields.ERA, ['Before Christ', 'Anno Domini'], ['BC', 'AD']),
  y: years(fields.YEAR_OF_ERA),
  u: years(fields.YEAR),
  Y: years(fields.WEEK_YEAR),
  Q: quarter,
  q: quarter,
  M: month,
  L: month,
  w: digits(fields.WEEK, 2),
  W: digits(fields.WEEK_OF_MONTH, 1),
  F: digits(fields.WEEKDAY_IN_MONTH, 1),
  D: digits(fields.DAY_OF_YEAR, 3),
  d: digits(fields.DAY, 2),
  E: weekdayName,
  e: weekday,
  c: (count) => (count === 2 ? undefined : weekday(count)),
  a: (count) => (count === 1 ? named(fields.HALF_DAY, ['AM', 'PM']) : undefined),
  H: digits(fields.HOUR, 2),
  k: digits(fields.CLOCK_HOUR, 2),
  K: digits(fields.HALF_DAY_HOUR, 2),
  h: digits(fields.HALF_DAY_CLOCK_HOUR, 2),
  m: digits(fields.MINUTE, 2),
  s: digits(fields.SECOND, 2),
  S: (count) => (count <= 9 ? fraction(count) : undefined),
  n: digits(fields.NANO, MAX_DIGITS),
  A: digits(fields.MS_OF_DAY, MAX_DIGITS),
  N: digits(fields.NANO_OF_DAY, MAX_DIGITS),
  X: (count) => (count <= 5 ? offset(count, true) : undefined),
  x: (count) => (count <= 5 ? offset(count, false) : undefined),
  Z: (count) => (count <= 3 ? offset(2, false) : [gmtOffset(true), offset(5, true)][count - 4]),
  O: (count) => (count === 1 || count === 4 ? gmtOffset(count === 4) : undefined),
  V: (count) => (count === 2 ? zoneId : undefined),
  z: (count) => (count <= 4 ? zoneName(count === 4) : undefined),
};

function letterElement(letter: string, count: number, rest: Token[]): Element {
  const next = rest[0];
  if (letter === 'p' && next !== undefined && 'letter' in next) {
    rest.shift();
    return padded(letterElement(next.letter, next.count, rest), count);
  }
  const element = LETTERS[letter]?.(count);
  if (element === undefined) throw badLetters(letter, count);
  return element;
}

/** Consumes tokens up to the end of the section. The end of the pattern closes every section. */
function section(tokens: Token[], isOptional: boolean): Element[] {
  const elements: Element[] = [];
  for (let token; (token = tokens.shift()) !== undefined;) {
    if ('letter' in token) elements.push(letterElement(token.letter, token.count, tokens));
    else if (token.quoted || !'[]{}#'.includes(token.text)) elements.push(literal(token.text));
    else if (token.text === '[') elements.push(optionalSection(section(tokens, true)));
    else if (token.text === ']' && isOptional) break;
    else throw new UsageError(`The date pattern has a stray "${token.text}"`, 'Put it in single quotes.');
  }
  return elements;
}

/** Reads the pattern language of Java's DateTimeFormatter, with English names. Throws UsageError. */
export function compilePattern(pattern: string): Element {
  return sequence(section(tokenize(pattern), false));
}

/** By the letters of the fields that change that often. */
const GRAINS = [
  ['SnANzZXxOV', 1],
  ['s', 1000],
  ['m', 60_000],
  ['aHkKh', 3_600_000],
] as const;

/** Wall-clock times within one such span print alike. */
export function grainMsOf(pattern: string): number {
  const letters = tokenize(pattern).flatMap((token) => ('letter' in token ? token.letter : []));
  return GRAINS.find(([all]) => letters.some((letter) => all.includes(letter)))?.[1] ?? MS_PER_DAY;
}
