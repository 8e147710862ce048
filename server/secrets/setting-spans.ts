import type { Span } from '../../parser/errors.js';
import { tokenize } from '../../parser/lexer.js';
import * as T from '../../parser/tokens.js';
import { findSetting, isSecret } from '../settings/setting-names.js';
import { holdsSecret } from './secrets.js';

/** Up to the value, however the name is quoted. */
const ASSIGNMENT = /^(?:SET|ALTER\s+SYSTEM|DEFINE)\b[\s'"`]*([\w.@-]+)['"`]?\s*=?\s*/i;

function namesSecret(name: string): boolean {
  return isSecret(findSetting(name)?.name ?? name);
}

/** Where a statement gives a setting or a variable a value that is secret. */
export function settingSpans(text: string): Span[] {
  const [head, name = ''] = ASSIGNMENT.exec(text) ?? [];
  if (head === undefined) return strayAssignments(text);
  const end = text.replace(/;$/, '').trimEnd().length;
  const isHidden = namesSecret(name) || holdsSecret(text.slice(head.length));
  if (!isHidden) return strayAssignments(text);
  return end > head.length ? [{ start: head.length, end }] : [];
}

/** `'a.password'='…'` after a comment, a misspelt keyword or a missing semicolon. */
function strayAssignments(text: string): Span[] {
  if (!/'\s*=\s*'/.test(text)) return [];
  const tokens = tokenize(text);
  return tokens
    .filter(({ tokenType }, index) => {
      const name = tokens[index - 2];
      return (
        (tokenType === T.StringLiteral || tokenType === T.Unterminated) &&
        tokens[index - 1]?.tokenType === T.Equals &&
        name?.tokenType === T.StringLiteral &&
        name.image.includes('.') &&
        namesSecret(name.image.slice(1, -1))
      );
    })
    .map(T.spanOf);
}
