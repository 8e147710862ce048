// Only a plugin knows which of its properties are secret, and a statement may fail before it is asked. So
// SQL is shown without any of a connector's values but its class.
import type { Span } from '../../parser/errors.js';
import { tokenize } from '../../parser/lexer.js';
import * as T from '../../parser/tokens.js';
import { Keyword as K } from '../../parser/tokens.js';

type Token = ReturnType<typeof tokenize>[number];
type TokenType = Token['tokenType'];

const MENTIONS_CONNECTOR = /connector/i;
const PUNCTUATION = [T.OpenParen, T.CloseParen, T.Comma, T.Equals, T.Semicolon];

export function connectorSpans(text: string): Span[] {
  if (!MENTIONS_CONNECTOR.test(text)) return [];
  const tokens = tokenize(text);
  const is = (index: number, ...types: TokenType[]): boolean =>
    types.some((type) => tokens[index]?.tokenType === type);
  const opensEntry = (index: number): boolean => is(index - 1, T.OpenParen, T.Comma);
  const isName = (index: number): boolean =>
    is(index + 1, T.Equals) && (opensEntry(index) || is(index, T.StringLiteral, T.QuotedName));
  const namesClass = (index: number): boolean =>
    opensEntry(index) && isName(index) && tokens[index]?.image.slice(1, -1) === 'connector.class';
  const createsConnector = tokens.some(
    (_, index) => namesClass(index) || (is(index, K.CONNECTOR) && is(index - 1, K.CREATE, K.SOURCE, K.SINK)),
  );
  // A stray quote turns words into strings, and strings into words.
  const isGarbled = is(tokens.length - 1, T.Unterminated) && text.includes('connector.class');
  const first = tokens.find((_, index) => is(index, T.OpenParen, T.StringLiteral, T.Unterminated));
  if (first === undefined || !(createsConnector || isGarbled)) return [];
  const isClass = (index: number): boolean => namesClass(index - 2) && is(index + 1, T.Comma, T.CloseParen);
  const shown = tokens.filter(
    ({ startOffset }, index) =>
      startOffset >= first.startOffset && (is(index, ...PUNCTUATION) || isName(index) || isClass(index)),
  );
  return gapsAround(shown, text, first.startOffset);
}

/** What the tokens leave of the text after `from`, less white space. Comments are among it. */
function gapsAround(tokens: readonly Token[], text: string, from: number): Span[] {
  return [from, ...tokens.map(T.endOf)].flatMap((gapStart, index) => {
    const gap = text.slice(gapStart, tokens[index]?.startOffset);
    const start = gapStart + gap.length - gap.trimStart().length;
    return gap.trim() === '' ? [] : [{ start, end: start + gap.trim().length }];
  });
}
