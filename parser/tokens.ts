import type { CustomPatternMatcherFunc, IToken, TokenType } from 'chevrotain';
import { createToken, Lexer } from './chevrotain.js';
import type { Span } from './errors.js';
import { isReserved, type KeywordText, RESERVED_WORDS, TIME_UNITS, UNRESERVED_WORDS } from './keywords.js';

// A label is how an error message names the token.

function abstractToken(name: string, label: string, categories: TokenType[] = []): TokenType {
  return createToken({ name, label, categories, pattern: Lexer.NA });
}

export const AnyName = abstractToken('AnyName', 'a name');
export const AnyNumber = abstractToken('AnyNumber', 'a number');
export const AnyTimeUnit = abstractToken('AnyTimeUnit', 'a time unit such as SECONDS');
export const BinaryOperator = abstractToken('BinaryOperator', 'an operator');

// No rule accepts these three, so the lexer never fails and mistakes are reported in the order of the text.
/** A string, quoted name or comment that runs to the end of the text. */
export const Unterminated = createToken({
  name: 'Unterminated',
  pattern: (text, offset) =>
    /^(?:['"`]|\/\*)/.test(text.slice(offset, offset + 2)) ? [text.slice(offset)] : null,
  start_chars_hint: ["'", '"', '`', '/'],
  line_breaks: true,
});
export const StrayCharacters = abstractToken('StrayCharacters', 'stray characters');
export const Variable = createToken({ name: 'Variable', pattern: /\$\{[A-Za-z0-9_@]+\}/ });

function categoriesOf(word: KeywordText): TokenType[] {
  return [
    ...(isReserved(word) ? [] : [AnyName]),
    ...(TIME_UNITS.has(word) ? [AnyTimeUnit] : []),
    ...(word === 'AND' || word === 'OR' ? [BinaryOperator] : []),
  ];
}

export const KEYWORDS: ReadonlyMap<string, TokenType> = new Map(
  [...RESERVED_WORDS, ...UNRESERVED_WORDS].map((word) => [
    word,
    abstractToken(word, word, categoriesOf(word)),
  ]),
);
export const Keyword = Object.fromEntries(KEYWORDS) as Readonly<Record<KeywordText, TokenType>>;

/** A bare word that is no keyword. */
export const Word = createToken({ name: 'Word', pattern: /[A-Za-z0-9_][A-Za-z0-9_@]*/, categories: AnyName });

/** Scans instead of matching a pattern, whose backtracking would overflow on megabytes of text. */
function quotedBy(quotes: string): CustomPatternMatcherFunc {
  return (text, offset) => {
    const quote = text.charAt(offset);
    if (!quotes.includes(quote)) return null;
    let close = text.indexOf(quote, offset + 1);
    while (close >= 0 && text[close + 1] === quote) close = text.indexOf(quote, close + 2);
    return close < 0 ? null : [text.slice(offset, close + 1)];
  };
}

export const QuotedName = createToken({
  name: 'QuotedName',
  pattern: quotedBy('`"'),
  start_chars_hint: ['`', '"'],
  line_breaks: true,
  categories: AnyName,
});
export const StringLiteral = createToken({
  name: 'StringLiteral',
  label: 'a string in single quotes',
  pattern: quotedBy("'"),
  start_chars_hint: ["'"],
  line_breaks: true,
});

function numberToken(name: string, label: string, pattern: RegExp): TokenType {
  return createToken({ name, label, pattern, categories: AnyNumber, longer_alt: Word });
}

const DoubleLiteral = numberToken('DoubleLiteral', 'a number', /(?:\d+(?:\.\d*)?|\.\d+)[eE][+-]?\d+/);
export const DecimalLiteral = numberToken('DecimalLiteral', 'a number', /\d+\.\d*|\.\d+/);
export const IntegerLiteral = numberToken('IntegerLiteral', 'a whole number', /\d+/);

const FRACTION = /\.\d+(?:[eE][+-]?\d+)?([A-Za-z_@])?/y;

/** A dot before a digit starts a number, except in a qualified name such as `t.1st`. */
const matchDot: CustomPatternMatcherFunc = (text, offset) => {
  if (text[offset] !== '.') return null;
  FRACTION.lastIndex = offset;
  const fraction = FRACTION.exec(text);
  const isDot = fraction === null || (fraction[1] !== undefined && /[\w@`"]/.test(text.charAt(offset - 1)));
  return isDot ? ['.'] : null;
};

export const Dot = createToken({
  name: 'Dot',
  label: '"."',
  pattern: matchDot,
  start_chars_hint: ['.'],
  line_breaks: false,
});

function symbol(name: string, text: string, categories: TokenType[] = []): TokenType {
  return createToken({ name, label: `"${text}"`, pattern: text, categories });
}

export const Arrow = symbol('Arrow', '->');
export const LambdaArrow = symbol('LambdaArrow', '=>');
export const Assign = symbol('Assign', ':=');
export const Concat = symbol('Concat', '||', [BinaryOperator]);
export const LessGreater = symbol('LessGreater', '<>', [BinaryOperator]);
export const BangEquals = symbol('BangEquals', '!=', [BinaryOperator]);
export const LessEquals = symbol('LessEquals', '<=', [BinaryOperator]);
export const GreaterEquals = symbol('GreaterEquals', '>=', [BinaryOperator]);
export const Less = symbol('Less', '<', [BinaryOperator]);
export const Greater = symbol('Greater', '>', [BinaryOperator]);
export const Equals = symbol('Equals', '=', [BinaryOperator]);
export const Plus = symbol('Plus', '+', [BinaryOperator]);
export const Minus = symbol('Minus', '-', [BinaryOperator]);
export const Star = symbol('Star', '*', [BinaryOperator]);
export const Slash = symbol('Slash', '/', [BinaryOperator]);
export const Percent = symbol('Percent', '%', [BinaryOperator]);
export const OpenParen = symbol('OpenParen', '(');
export const CloseParen = symbol('CloseParen', ')');
export const OpenBracket = symbol('OpenBracket', '[');
export const CloseBracket = symbol('CloseBracket', ']');
export const Comma = symbol('Comma', ',');
export const Semicolon = symbol('Semicolon', ';');

const Space = createToken({ name: 'Space', pattern: /[ \t\r\n\f\uFEFF]+/, group: Lexer.SKIPPED });
const LineComment = createToken({ name: 'LineComment', pattern: /--[^\r\n]*/, group: Lexer.SKIPPED });
const BlockComment = createToken({ name: 'BlockComment', pattern: /\/\*[\s\S]*?\*\//, group: Lexer.SKIPPED });

/** What the lexer looks for. The first match wins, so a token comes before any that is its prefix. */
// prettier-ignore
export const LEXED_TOKENS: TokenType[] = [
  Space, LineComment, BlockComment, StringLiteral, QuotedName, Unterminated, Variable,
  Dot, DoubleLiteral, DecimalLiteral, IntegerLiteral, Word,
  Arrow, LambdaArrow, Assign, Concat, LessGreater, BangEquals, LessEquals, GreaterEquals,
  Less, Greater, Equals, Plus, Minus, Star, Slash, Percent,
  OpenParen, CloseParen, OpenBracket, CloseBracket, Comma, Semicolon,
];

export const ALL_TOKENS: TokenType[] = [
  ...LEXED_TOKENS,
  ...KEYWORDS.values(),
  AnyName,
  AnyNumber,
  AnyTimeUnit,
  BinaryOperator,
  StrayCharacters,
];

export function makeToken(tokenType: TokenType, image: string, startOffset: number): IToken {
  return { image, startOffset, tokenType, tokenTypeIdx: tokenType.tokenTypeIdx ?? 0 };
}

export function endOf(token: IToken): number {
  return token.startOffset + token.image.length;
}

export function spanOf(token: IToken): Span {
  return { start: token.startOffset, end: endOf(token) };
}
