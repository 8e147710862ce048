import Table from 'cli-table3';
import { printable } from './environment.js';
import type { MigrationFile } from './files.js';
import { formatTime, type History } from './history.js';

const HEAD = ['Version', 'Name', 'State', 'Previous Version', 'Started On', 'Completed On', 'Error Reason'];

/** Every version that has a file or a history. A reason's later lines follow the table. */
export function infoTable(history: History, files: readonly MigrationFile[]): string {
  const recorded = history.entries.map((entry) => [
    String(entry.version),
    entry.name,
    entry.state,
    entry.previous,
    formatTime(entry.startedOn),
    formatTime(entry.completedOn),
    entry.errorReason.split('\n', 1).join(),
  ]);
  const pending = files
    .filter(({ version }) => history.get(version) === undefined)
    .map(({ version, name }) => [String(version), name, 'PENDING', 'N/A', 'N/A', 'N/A', 'N/A']);
  const table = new Table({ head: HEAD, chars: PLAIN, style: { head: [], border: [], compact: true } });
  for (const row of [...recorded, ...pending].sort(([a], [b]) => Number(a) - Number(b)))
    table.push(row.map(printable));
  const reasons = history.entries
    .filter(({ errorReason }) => errorReason.includes('\n'))
    .map(({ version, errorReason }) => `\nVersion ${version}: ${errorReason}`);
  return [table.toString().replace(/ +$/gm, ''), ...reasons].join('\n');
}

/** Scripts cut the lines at "|". */
// prettier-ignore
const PLAIN = {
  top: '', 'top-mid': '', 'top-left': '', 'top-right': '',
  bottom: '', 'bottom-mid': '', 'bottom-left': '', 'bottom-right': '',
  left: '', 'left-mid': '', right: '', 'right-mid': '',
  mid: '-', 'mid-mid': '+', middle: '|',
};
