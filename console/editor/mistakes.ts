import { SqlError } from '../../parser/errors.js';
import { parseStatement } from '../../parser/parse.js';
import { splitStatements } from '../../parser/split.js';

/** A range of the editor's text, and what is wrong with it. */
export type Mistake = Readonly<{ from: number; to: number; message: string }>;

/** By the server's own parser. A statement with variables is left to the server, which knows their values. */
export function syntaxMistakes(script: string): Mistake[] {
  return splitStatements(script).flatMap(({ text, start, terminated }) => {
    try {
      if (!text.includes('${')) parseStatement(text);
      return [];
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      const span = error.span ?? { start: 0, end: text.length };
      const isStillBeingTyped = !terminated && span.end >= text.length;
      if (isStillBeingTyped) return [];
      const message = [error.message, error.hint ?? []].flat().join('\n');
      return [{ from: start + span.start, to: start + span.end, message }];
    }
  });
}

const PLACED_ERROR = /^line (\d+), column (\d+): (.*?)\n {2}[^\n]*\n +(\^+)(\n.*)?$/s;

/** Finds the place that a server's message names in the request `sent`, which starts at `offset` in the editor. */
export function placeServerError(serverMessage: string, sent: string, offset: number): Mistake | undefined {
  const [, lineNumber, column, what, carets = '', hint = ''] = PLACED_ERROR.exec(serverMessage) ?? [];
  const lines = sent.split('\n');
  const line = lines[Number(lineNumber) - 1];
  if (line === undefined) return undefined;
  const lineStart = lines.slice(0, Number(lineNumber) - 1).reduce((at, each) => at + each.length + 1, offset);
  const message = `${what}${hint}`;
  // The server counts in the text whose variables it has replaced.
  if (line.includes('${')) return { from: lineStart, to: lineStart + line.length, message };
  const after = (codePoints: number): number =>
    lineStart + Array.from(line).slice(0, codePoints).join('').length;
  return { from: after(Number(column) - 1), to: after(Number(column) - 1 + carets.length), message };
}

/** The server counts lines from the start of the request, and the editor from the start of its text. */
export function withEditorPosition(serverMessage: string, script: string, { from }: Mistake): string {
  const lines = script.slice(0, from).split('\n');
  const position = `line ${lines.length}, column ${Array.from(lines.at(-1)!).length + 1}`;
  return serverMessage.replace(/^line \d+, column \d+/, position);
}
