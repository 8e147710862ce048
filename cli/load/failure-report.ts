import { explainError } from '../../server/api-errors.js';
import type { LoadOptions } from './options.js';
import { BadRow, countOf, describeProblem, FileProblem } from './problems.js';
import type { Outcome } from './send.js';

/** Says what went wrong, which rows are stored, and how to go on without storing any twice. */
export function describeFailure(
  file: string,
  outcome: Outcome,
  options: LoadOptions,
  { created, learntFlags }: Readonly<{ created: boolean; learntFlags: readonly string[] }>,
): string {
  const { failure, stored, lastRow, unconfirmed } = outcome;
  const lines = [failure instanceof FileProblem ? describeProblem(file, failure) : explainError(failure)];
  const firstRow = (options.skipRows ?? 0) + 1;
  if (stored > 0) {
    const but = stored < lastRow! - firstRow + 1 ? ', but for those that were skipped' : '';
    const range = stored === 1 ? `row ${lastRow}` : `rows ${firstRow} to ${lastRow}${but}`;
    lines.push(`Stored ${countOf(stored, 'row')}: ${range}.`);
  } else if (unconfirmed === 0) {
    lines.push('No row was stored.');
  }
  if (unconfirmed > 0) {
    lines.push(`The next ${countOf(unconfirmed, 'row')} got no answer, and some of them may be stored too.`);
  }
  const changes = [
    lastRow !== undefined && ['with --skip-rows', lastRow, ...learntFlags].join(' '),
    created && 'without --create and its flags',
  ];
  if (changes.some(Boolean))
    lines.push(`To go on, run the command again ${changes.filter(Boolean).join(' and ')}.`);
  if (failure instanceof BadRow && !options.skipBadRows) lines.push('Mend the row, or give --skip-bad-rows.');
  return lines.join('\n');
}
