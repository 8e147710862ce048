// SQL is shown without the values that may be secret. This works on tokens, as the text may not parse.
import { SqlError, type Span } from '../../parser/errors.js';
import { tokenize } from '../../parser/lexer.js';
import { splitStatements } from '../../parser/split.js';
import * as T from '../../parser/tokens.js';
import { connectorSpans } from './connector-spans.js';
import { HIDDEN, mayHoldSecret } from './secrets.js';
import { settingSpans } from './setting-spans.js';

/** A statement as answers quote it. */
export function maskStatement(text: string): string {
  return replaceSpans(text, secretSpans(text), () => `'${HIDDEN}'`);
}

/** A request as errors show it, with every character in its place. A variable may hold a value too. */
export function maskScript(script: string): string {
  if (!mayHoldSecret(script)) return script;
  const statements = splitStatements(script);
  if (statements.every(({ text }) => secretSpans(text).length === 0)) return script;
  const spans = statements.flatMap(({ text, start }) => {
    const own = secretSpans(text);
    return (own.length === 0 && /^DEFINE\b/i.test(text) ? definedSpans(text) : own).map((span) => ({
      start: start + span.start,
      end: start + span.end,
    }));
  });
  return replaceSpans(script, spans, (value) => value.replace(/[^\r\n]/g, '*'));
}

/** A syntax error quotes what it found, which may be a secret. */
export function maskMistake(mistake: SqlError, text: string): SqlError {
  const { kind, span } = mistake;
  if (kind !== 'syntax' || span === undefined) return mistake;
  if (!secretSpans(text).some(({ start, end }) => start < span.end && span.start < end)) return mistake;
  const [what, form] =
    connectorSpans(text).length > 0
      ? ["the connector's properties", "WITH ('name'='value', …)"]
      : ['the value', "= 'value' after the name"];
  return new SqlError(`Cannot read ${what} here`, {
    kind,
    span,
    hint: `Write ${form}, and double any ' inside a value.`,
  });
}

function secretSpans(text: string): Span[] {
  if (!mayHoldSecret(text)) return [];
  const ofConnector = connectorSpans(text);
  return ofConnector.length > 0 ? ofConnector : settingSpans(text);
}

function definedSpans(text: string): Span[] {
  return tokenize(text)
    .filter(({ tokenType }) => tokenType === T.StringLiteral)
    .map(T.spanOf);
}

function replaceSpans(text: string, spans: readonly Span[], replace: (part: string) => string): string {
  let result = '';
  let copiedUpTo = 0;
  for (const { start, end } of spans) {
    result += text.slice(copiedUpTo, start) + replace(text.slice(start, end));
    copiedUpTo = end;
  }
  return result + text.slice(copiedUpTo);
}
