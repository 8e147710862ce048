import type { TokenType } from 'chevrotain';
import { EOF } from '../chevrotain.js';
import * as T from '../tokens.js';
import { Keyword as K } from '../tokens.js';

/** Tokens that are named together, whenever all of `signs` are expected. */
interface Group {
  readonly phrase: string;
  readonly signs: readonly TokenType[];
  readonly others: readonly TokenType[];
}

const LITERALS = [T.AnyNumber, T.Minus, T.StringLiteral, K.NULL, K.TRUE, K.FALSE];
const NAMES = [T.AnyName, K.ARRAY, K.MAP, K.STRUCT];

// prettier-ignore
export const STATEMENT_STARTS: readonly TokenType[] = [
  K.SELECT, K.CREATE, K.INSERT, K.ALTER, K.DROP, K.SHOW, K.LIST, K.DESCRIBE, K.EXPLAIN, K.PRINT,
  K.TERMINATE, K.PAUSE, K.RESUME, K.SET, K.UNSET, K.DEFINE, K.UNDEFINE, K.ASSERT, K.RUN, K.DELETE,
];

const GROUPS: readonly Group[] = [
  { phrase: 'a statement such as SELECT, CREATE or SHOW', signs: STATEMENT_STARTS, others: [K.WITH] },
  {
    phrase: 'an expression',
    signs: [K.CASE],
    others: [
      ...LITERALS,
      ...NAMES,
      K.CAST,
      K.EXISTS,
      K.DATE,
      K.TIME,
      K.TIMESTAMP,
      K.INTERVAL,
      K.EXTRACT,
      K.NOT,
      T.Plus,
      T.OpenParen,
      T.AnyTimeUnit,
    ],
  },
  { phrase: 'a type', signs: [K.DECIMAL], others: NAMES },
  { phrase: 'a number, a boolean or a string in single quotes', signs: [K.TRUE], others: LITERALS },
  { phrase: 'a whole number', signs: [T.IntegerLiteral], others: [T.Minus] },
  { phrase: 'an alias', signs: [K.AS, T.AnyName], others: [] },
  { phrase: 'JOIN', signs: [K.JOIN, K.INNER], others: [K.LEFT, K.RIGHT, K.FULL] },
  { phrase: 'GROUP BY', signs: [K.GROUP], others: [] },
  { phrase: 'ORDER BY', signs: [K.ORDER], others: [] },
  { phrase: 'UNION ALL', signs: [K.UNION], others: [] },
  { phrase: 'PARTITION BY', signs: [K.PARTITION], others: [] },
  { phrase: 'GRACE PERIOD', signs: [K.GRACE], others: [] },
  { phrase: 'PRIMARY KEY', signs: [K.PRIMARY], others: [] },
  { phrase: 'OR REPLACE', signs: [K.OR], others: [] },
  { phrase: '";"', signs: [T.Semicolon], others: [EOF] },
  { phrase: 'the end of the text', signs: [EOF], others: [] },
];

/** What may come next, in plain words and in the grammar's order. */
export function describeExpected(expected: ReadonlySet<TokenType>): string {
  const groups = GROUPS.filter(({ signs }) => signs.every((sign) => expected.has(sign)));
  const phraseOf = (type: TokenType): string =>
    groups.find(({ signs, others }) => signs.includes(type) || others.includes(type))?.phrase ??
    type.LABEL ??
    type.name;
  const phrases = [...new Set([...expected].map(phraseOf))];
  const last = phrases.pop() ?? '';
  return phrases.length === 0 ? last : `${phrases.join(', ')} or ${last}`;
}
