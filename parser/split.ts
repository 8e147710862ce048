import type { IToken } from 'chevrotain';
import { tokenize } from './lexer.js';
import { endOf, Semicolon } from './tokens.js';

export interface StatementText {
  /** From the statement's first token to its last, which is its `;` if it has one. */
  readonly text: string;
  /** Where `text` starts in the script. */
  readonly start: number;
  /** Only a script's last statement can lack its `;`. */
  readonly terminated: boolean;
}

/** Cuts a script into statements without parsing them, so it never throws. A lone `;` is no statement. */
export function splitStatements(script: string): StatementText[] {
  const statements: StatementText[] = [];
  const add = (start: number, last: IToken): void => {
    statements.push({
      text: script.slice(start, endOf(last)),
      start,
      terminated: last.tokenType === Semicolon,
    });
  };
  const tokens = tokenize(script);
  let start: number | undefined;
  for (const token of tokens) {
    if (token.tokenType !== Semicolon) {
      start ??= token.startOffset;
    } else if (start !== undefined) {
      add(start, token);
      start = undefined;
    }
  }
  const last = tokens.at(-1);
  if (start !== undefined && last !== undefined) add(start, last);
  return statements;
}

/** Whether a statement is a query, for clients that pick its route without parsing it. */
export function isQueryText(statement: string): boolean {
  return /^(?:SELECT|WITH)\b/i.test(statement);
}
