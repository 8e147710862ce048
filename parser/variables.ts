import type { IToken, TokenType } from 'chevrotain';
import { tokenMatcher } from './chevrotain.js';
import { type Span, SqlError } from './errors.js';
import { tokenize } from './lexer.js';
import { escapeQuotes, quote } from './quoting.js';
import * as T from './tokens.js';
import { Keyword as K } from './tokens.js';

const REFERENCE = /\$\{([A-Za-z0-9_@]+)\}/g;

/** Of all the values that are put into one statement. */
const MAX_FILLED_CHARS = 16 << 20;

type Variables = ReadonlyMap<string, string>;

/**
 * Replaces each `${name}` that has a value, ignoring the name's case, in one pass. A value is only ever
 * data: inside quotes it is escaped, and outside them it must be a single name or literal, or this throws a
 * SqlError. Comments and undefined references stay as written.
 */
export function substituteVariables(text: string, variables: Variables): string {
  if (variables.size === 0 || !text.includes('${')) return text;
  const values = new Map([...variables].map(([name, value]) => [name.toUpperCase(), value]));
  checkGrowth(text, values);
  const tokens = joinWordsWithVariables(tokenize(text));
  let result = '';
  let copiedUpTo = 0;
  tokens.forEach((token, index) => {
    if (!token.image.includes('${')) return;
    result += text.slice(copiedUpTo, token.startOffset);
    copiedUpTo = T.endOf(token);
    if (token.tokenType === T.StringLiteral || token.tokenType === T.QuotedName) {
      result += fill(token.image, values, (value) => escapeQuotes(value, token.image.charAt(0)));
    } else if (token.tokenType === T.Variable && isDefined(token.image, values)) {
      const value = fill(token.image, values, (raw) => raw).trim();
      result += setApart(asOneToken(value, token, namesTopicOrSubject(tokens, index)), text, T.spanOf(token));
    } else {
      result += token.image;
    }
  });
  return result + text.slice(copiedUpTo);
}

function checkGrowth(text: string, values: Variables): void {
  let filled = 0;
  for (const [, name = ''] of text.matchAll(REFERENCE)) filled += values.get(name.toUpperCase())?.length ?? 0;
  if (filled <= MAX_FILLED_CHARS) return;
  throw new SqlError(`The statement's variables add more than ${MAX_FILLED_CHARS} characters to it`, {
    hint: 'Use fewer or shorter ones.',
  });
}

function fill(image: string, values: Variables, escape: (value: string) => string): string {
  return image.replace(REFERENCE, (reference, name: string) => {
    const value = values.get(name.toUpperCase());
    return value === undefined ? reference : escape(value);
  });
}

function isDefined(image: string, values: Variables): boolean {
  return [...image.matchAll(REFERENCE)].every(([, name = '']) => values.has(name.toUpperCase()));
}

/** Makes one token of `orders_${region}`, so that the whole name is checked. */
function joinWordsWithVariables(tokens: readonly IToken[]): IToken[] {
  const isPart = (token: IToken): boolean => token.tokenType === T.Variable || /^[\w@]+$/.test(token.image);
  const joined: IToken[] = [];
  for (const token of tokens) {
    const last = joined.at(-1);
    const touches =
      last !== undefined && T.endOf(last) === token.startOffset && isPart(last) && isPart(token);
    if (touches && (last.tokenType === T.Variable || token.tokenType === T.Variable)) {
      joined[joined.length - 1] = T.makeToken(T.Variable, last.image + token.image, last.startOffset);
    } else {
      joined.push(token);
    }
  }
  return joined;
}

function namesTopicOrSubject(tokens: readonly IToken[], index: number): boolean {
  const typeBefore = (distance: number): TokenType | undefined => tokens[index - distance]?.tokenType;
  const previous = typeBefore(1);
  return (
    previous === K.PRINT || previous === K.TOPIC || (previous === K.SUBJECT && typeBefore(2) === K.SCHEMA)
  );
}

const VALUE_TOKENS = [T.Word, T.QuotedName, T.StringLiteral, T.AnyNumber, K.TRUE, K.FALSE];

function asOneToken(value: string, reference: IToken, keepsCase: boolean): string {
  const unsigned = value.replace(/^-/, '');
  const [token] = tokenize(unsigned);
  if (token?.image === unsigned && (unsigned === value || tokenMatcher(token, T.AnyNumber))) {
    if (VALUE_TOKENS.some((type) => tokenMatcher(token, type))) return value;
    // In quotes, an unreserved keyword such as EMIT can only be a name.
    if (tokenMatcher(token, T.AnyName)) return quote(keepsCase ? value : value.toUpperCase(), '`');
  }
  throw new SqlError(
    `The value of ${reference.image} is not a single name, number, boolean or quoted string.`,
    {
      span: T.spanOf(reference),
      hint: `To use it as text, write '${reference.image}'. To use it as a name, write \`${reference.image}\`.`,
    },
  );
}

/** Adds spaces where a value would fuse with its neighbours: `1-${n}` must not turn into the comment `--5`. */
function setApart(value: string, text: string, { start, end }: Span): string {
  const fuses = (pair: string): boolean => /^(?:--|''|""|``|[\w@][\w@])$/.test(pair);
  const before = fuses(text.charAt(start - 1) + value.charAt(0)) ? ' ' : '';
  const after = fuses(value.slice(-1) + text.charAt(end)) ? ' ' : '';
  return before + value + after;
}
