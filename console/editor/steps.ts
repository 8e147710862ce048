import { isQueryText, splitStatements, type StatementText } from '../../parser/split.js';

/** One request: a SELECT, a PRINT, or a run of other statements, which the server checks together. */
export interface Step {
  readonly kind: 'select' | 'print' | 'statements';
  readonly text: string;
  /** Where `text` starts in the editor. */
  readonly start: number;
}

export function stepsOf(script: string, from = 0, to = script.length): Step[] {
  const steps: Step[] = [];
  for (const { text, start } of splitStatements(script.slice(from, to))) {
    const kind = isQueryText(text) ? 'select' : /^PRINT\b/i.test(text) ? 'print' : 'statements';
    const joined = kind === 'statements' && steps.at(-1)?.kind === kind ? steps.pop() : undefined;
    const first = joined?.start ?? from + start;
    steps.push({ kind, text: script.slice(first, from + start + text.length), start: first });
  }
  return steps;
}

/** The statement that the cursor is in or right after, or else the first. */
export function statementAt(script: string, cursor: number): StatementText | undefined {
  const statements = splitStatements(script);
  return statements.findLast(({ start }) => start <= cursor) ?? statements[0];
}
