export interface StatementText {
  /** From the statement's first token to its last, which is its `;` if it has one. */
  readonly text: string;
  /** Where `text` starts in the script. */
  readonly start: number;
  /** Only a script's last statement can lack its `;`. */
  readonly terminated: boolean;
}

export interface MeasuredStatement extends StatementText {
  /** Its characters without spaces and comments, and with one for all that is in a pair of quotes. It has no more tokens. */
  readonly size: number;
}

const SPACES = ' \t\r\n\f\uFEFF';
const QUOTES = '\'"`';
const LINE_END = /[\r\n]|$/g;

/** Cuts a script into statements without parsing them, so it never throws. A lone `;` is no statement. */
export function splitStatements(script: string): StatementText[] {
  return Array.from(scanStatements(script), ({ text, start, terminated }) => ({ text, start, terminated }));
}

/** Makes no tokens, which take a hundred times the memory of their text. A test holds it to the lexer. */
export function* scanStatements(script: string): Generator<MeasuredStatement> {
  let [start, end, size] = [0, 0, 0];
  for (let at = 0; at < script.length;) {
    const skipped = endOfBlank(script, at);
    if (skipped > at) {
      at = skipped;
    } else if (script[at] === ';') {
      at++;
      if (size > 0) yield { text: script.slice(start, at), start, terminated: true, size: size + 1 };
      size = 0;
    } else {
      if (size++ === 0) start = at;
      at = end = endOfCode(script, at);
    }
  }
  if (size > 0) yield { text: script.slice(start, end), start, terminated: false, size };
}

/** The end of the space or comment at a place, or else that place. */
function endOfBlank(script: string, at: number): number {
  if (SPACES.includes(script[at]!)) return at + 1;
  if (script.startsWith('--', at)) {
    LINE_END.lastIndex = at;
    return LINE_END.exec(script)!.index;
  }
  const close = script.startsWith('/*', at) ? script.indexOf('*/', at + 2) : -1;
  return close < 0 ? at : close + 2;
}

/** A doubled quote reads as two quoted texts in a row. What is never closed runs to the end. */
function endOfCode(script: string, at: number): number {
  if (script.startsWith('/*', at)) return script.length;
  if (!QUOTES.includes(script[at]!)) return at + 1;
  return script.indexOf(script[at]!, at + 1) + 1 || script.length;
}

/** Whether a statement is a query, for clients that pick its route without parsing it. */
export function isQueryText(statement: string): boolean {
  return /^(?:SELECT|WITH)\b/i.test(statement);
}
