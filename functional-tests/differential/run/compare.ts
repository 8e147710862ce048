import { messageOf } from '../../../engine/types/errors.js';
import type { DataSet } from '../generate/data-set.js';
import type { Probe } from '../generate/probe.js';
import { printQuery } from '../print-query.js';
import type { Answer, Question, Rows, Subject, View } from './millrace.js';
import { Oracle } from './sqlite.js';

export type Fault = Readonly<
  | { kind: 'mismatch'; view: View; expected: readonly string[]; actual: readonly string[] }
  | { kind: 'error'; view: View | 'server'; message: string }
>;

export interface Verdict {
  /** How many rows the query should give, before any LIMIT. */
  readonly rowCount: number;
  readonly fault?: Fault;
}

/** Runs the probes side by side on one server, and holds each answer against SQLite's. */
export async function compare(subject: Subject, data: DataSet, probes: readonly Probe[]): Promise<Verdict[]> {
  const answers = await subject(data, probes.map(questionOf)).catch((error: unknown): Fault => ({
    kind: 'error',
    view: 'server',
    message: messageOf(error),
  }));
  const oracle = new Oracle(data);
  try {
    return probes.map(({ stored, pulled }, index) => {
      const table = oracle.answer(stored);
      const rowCount = table.length;
      if (!Array.isArray(answers)) return { rowCount, fault: answers };
      const answer = answers[index]!;
      const fault =
        faultIn(answer, 'result topic', table) ??
        faultIn(answer, 'pull query on the table', table) ??
        faultIn(answer, 'pull query on the sources', oracle.answer(pulled), pulled.page !== undefined);
      return { rowCount, fault };
    });
  } finally {
    oracle.close();
  }
}

function questionOf({ stored, pulled }: Probe): Question {
  return {
    stored: printQuery(stored, 'persistent'),
    columns: stored.items.map(({ name }) => name),
    pulled: printQuery(pulled, 'pull'),
  };
}

function faultIn(answer: Answer, view: View, rightRows: Rows, isOrdered = false): Fault | undefined {
  const rows = answer[view];
  if (rows instanceof Error) return { kind: 'error', view, message: rows.message };
  const linesOf = (of: Rows): string[] => {
    const lines = of.map((row) => row.map(spell).join(' | '));
    return isOrdered ? lines : lines.sort();
  };
  const [expected, actual] = [linesOf(rightRows), linesOf(rows)];
  const areEqual =
    expected.length === actual.length && expected.every((line, index) => line === actual[index]);
  return areEqual ? undefined : { kind: 'mismatch', view, expected, actual };
}

function spell(cell: unknown): string {
  return typeof cell === 'string' ? `'${cell}'` : String(cell);
}
