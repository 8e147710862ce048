import type { TokenType } from 'chevrotain';
import { EOF } from '../chevrotain.js';
import { precedenceOfOperator } from '../grammar/expressions.js';
import { Precedence } from '../precedence.js';
import * as T from '../tokens.js';
import { Keyword as K } from '../tokens.js';
import { STATEMENT_STARTS } from './expected.js';
import type { Failure } from './failure.js';

/** Questions about the tokens around a failure. Offset 0 is the token that was found. */
class Scene {
  constructor(private readonly failure: Failure) {}

  is(offset: number, ...types: readonly TokenType[]): boolean {
    return types.includes(this.failure.tokens[this.failure.index + offset]?.tokenType ?? EOF);
  }

  isWord(offset: number, ...words: readonly string[]): boolean {
    return words.includes(this.failure.tokens[this.failure.index + offset]?.image.toUpperCase() ?? '');
  }

  expects(type: TokenType): boolean {
    return this.failure.expected.has(type);
  }

  startsWith(type: TokenType): boolean {
    return this.failure.tokens[0]?.tokenType === type;
  }

  follows(type: TokenType): boolean {
    return this.failure.tokens.some((token, index) => index < this.failure.index && token.tokenType === type);
  }

  /** Whether there is no space between the token found and the one before it. */
  touchesPrevious(): boolean {
    const { tokens, index } = this.failure;
    const previous = tokens[index - 1];
    return previous !== undefined && T.endOf(previous) === tokens[index]?.startOffset;
  }

  /** Whether the innermost open parenthesis comes right after one of these. */
  isInParenthesesAfter(...types: readonly TokenType[]): boolean {
    let depth = 0;
    for (let offset = -1; offset >= -this.failure.index; offset--) {
      if (this.is(offset, T.CloseParen)) depth++;
      else if (this.is(offset, T.OpenParen) && depth-- === 0) return this.is(offset - 1, ...types);
    }
    return false;
  }

  isPredicate(): boolean {
    const found = this.failure.tokens[this.failure.index];
    return found !== undefined && precedenceOfOperator(found) === Precedence.predicate;
  }
}

type Hint = readonly [applies: (scene: Scene) => boolean, text: string];

/** Habits from other dialects. They are unmistakable, so they come before any guess at a repair. */
const DIALECT_HINTS: readonly Hint[] = [
  [
    (s) => s.is(-1, K.DESCRIBE) && s.is(0, K.STREAM, K.TABLE) && s.is(1, T.Word, T.QuotedName),
    'Write the name straight after DESCRIBE.',
  ],
  [
    (s) => s.is(-1, K.DESCRIBE) && s.is(0, K.EXTENDED) && !s.is(1, T.Semicolon, EOF),
    'EXTENDED goes after the name.',
  ],
  [
    (s) => s.is(0, K.NOT) && s.is(1, K.NULL) && s.expects(K.KEY),
    'Columns take no constraints. Remove NOT NULL.',
  ],
  [
    (s) => [0, -1].some((at) => s.isWord(at, 'EXCEPT', 'INTERSECT') && s.is(at + 1, K.SELECT, K.ALL)),
    'Filter one query by the other with [NOT] IN (SELECT …) or [NOT] EXISTS.',
  ],
  [
    (s) => [0, -3, -4].some((at) => s.isWord(at, 'CROSS') && s.is(at + 1, K.JOIN)),
    'Write JOIN … ON TRUE to pair all rows.',
  ],
  [
    (s) =>
      [0, -1].some((at) => s.isWord(at, 'USING') && s.is(at + 1, T.OpenParen)) ||
      [0, -3, -4].some((at) => s.isWord(at, 'NATURAL') && s.is(at + 1, K.JOIN)),
    'Name the columns of both sides, as in JOIN b ON a.id = b.id.',
  ],
  [
    (s) => s.is(-2, K.WITH) && s.isWord(-1, 'RECURSIVE'),
    'A WITH query cannot read itself. Write a join for each level.',
  ],
  [
    (s) => s.is(-1, K.CREATE) && s.is(0, K.VIEW, K.MATERIALIZED),
    'CREATE TABLE … AS SELECT stores a result, and WITH names a query inside one statement.',
  ],
  [
    (s) => s.is(-2, K.FROM, K.JOIN) && s.is(-1, T.Word) && s.is(0, T.OpenParen),
    'FROM reads a stream, a table or a subquery. Call a table function in SELECT, as in SELECT EXPLODE(items) FROM orders.',
  ],
  [
    (s) => s.is(0, T.Comma) && s.expects(T.CloseParen) && s.isInParenthesesAfter(T.Comma, K.BY),
    'Several expressions make no row value or grouping set. List them without the parentheses.',
  ],
];

const CLAUSES = [
  K.WINDOW,
  K.WHERE,
  K.GROUP,
  K.PARTITION,
  K.HAVING,
  K.QUALIFY,
  K.ORDER,
  K.EMIT,
  K.LIMIT,
  K.JOIN,
];

/** The first that applies is given. */
const GENERAL_HINTS: readonly Hint[] = [
  [(s) => s.is(-1, T.Semicolon) && s.expects(EOF), 'Send one statement at a time here.'],
  [
    (s) => s.is(-1, T.StringLiteral) && s.touchesPrevious() && s.is(0, T.Word, T.IntegerLiteral),
    "The string before this ends early or lacks its closing quote. Write a quote inside a string as ''.",
  ],
  [
    (s) => s.is(0, T.QuotedName) && s.expects(T.StringLiteral),
    'Strings take single quotes. Double quotes and backticks are for names.',
  ],
  [
    (s) => s.is(0, T.StringLiteral) && s.expects(T.AnyName),
    'Single quotes make a string. A name is bare or in backticks.',
  ],
  [
    (s) => s.expects(T.StringLiteral) && !s.expects(T.AnyName) && s.is(0, T.Word, T.IntegerLiteral),
    'Put the text in single quotes.',
  ],
  [
    (s) => s.is(0, K.SELECT) && s.startsWith(K.CREATE) && !s.follows(K.SELECT) && s.expects(K.AS),
    'Put AS before SELECT.',
  ],
  [(s) => s.is(0, T.Comma) && s.expects(K.JOIN), 'Combine sources with JOIN … ON.'],
  [
    (s) => s.isWord(0, 'UPDATE') && s.expects(K.CREATE),
    'Rows are not changed in place. INSERT a newer row with the same key.',
  ],
  [(s) => s.is(0, T.Equals) && s.is(-1, T.Equals), 'Compare with a single "=".'],
  [(s) => s.expects(T.Assign), "Entries are written as in STRUCT(name := 1) and MAP('key' := 1)."],
  [
    (s) => s.is(0, T.Dot) && s.is(-2, T.Dot, T.Arrow),
    'Read a field of a struct with "->", as in address->city.',
  ],
  [
    (s) => s.is(0, T.Minus, T.Dot) && s.is(-1, T.Word) && s.touchesPrevious(),
    'A name with "-" or "." in it needs backticks around it.',
  ],
  [
    (s) => (s.is(-1, K.DECIMAL) && s.expects(T.OpenParen)) || (s.is(-3, K.DECIMAL) && s.expects(T.Comma)),
    'DECIMAL needs a precision and a scale, as in DECIMAL(10, 2).',
  ],
  [
    (s) => s.expects(T.AnyTimeUnit) && !s.expects(K.CASE),
    'The units are MILLISECONDS, SECONDS, MINUTES, HOURS and DAYS.',
  ],
  [
    (s) => s.is(0, K.AS) && s.is(1, K.SELECT) && s.startsWith(K.CREATE),
    'A query decides its own columns. Remove the column list, but for header columns, and the word SOURCE, or remove AS SELECT.',
  ],
  [
    (s) => s.is(0, ...CLAUSES) && s.expects(EOF) && s.follows(K.SELECT),
    'Clauses go in this order, once each: FROM, JOIN, WINDOW, WHERE, GROUP BY, PARTITION BY, HAVING, QUALIFY, ORDER BY, EMIT, LIMIT, OFFSET.',
  ],
  [
    (s) => s.is(0, ...STATEMENT_STARTS) && s.expects(T.Semicolon),
    'End the statement before this one with ";".',
  ],
  [(s) => s.is(0, K.NOT) && s.expects(K.CASE), 'Put NOT and its condition in parentheses.'],
  [
    (s) =>
      s.isPredicate() && s.follows(K.SELECT) && (s.expects(K.LIMIT) || s.expects(K.FROM)) && !s.expects(K.AS),
    'Comparisons do not chain. Join them with AND, or use parentheses.',
  ],
  [(s) => s.is(0, EOF, T.Semicolon) && s.expects(T.CloseParen), 'A parenthesis is still open.'],
];

function firstHint(hints: readonly Hint[], failure: Failure): string | undefined {
  const scene = new Scene(failure);
  return hints.find(([applies]) => applies(scene))?.[1];
}

export function dialectHint(failure: Failure): string | undefined {
  return firstHint(DIALECT_HINTS, failure);
}

export function generalHint(failure: Failure): string | undefined {
  return firstHint(GENERAL_HINTS, failure);
}
