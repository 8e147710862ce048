import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Cell, Column } from '../api/frames.js';
import { formatCount, formatTime, shorten } from '../format.js';
import { isNumeric, isTime } from './column-types.js';
import type { ResultRow } from './row-buffer.js';

const PAGE_ROWS = 100;
const MAX_CELL_CHARS = 300;

interface Props {
  readonly label: string;
  readonly columns: readonly Column[];
  readonly rows: readonly ResultRow[];
  readonly keyColumns?: readonly number[];
  readonly numbered?: boolean;
}

export function DataTable({ label, columns, rows, keyColumns = [], numbered = false }: Props): VNode {
  const [wantedPage, setPage] = useState(0);
  const lastPage = Math.max(0, Math.ceil(rows.length / PAGE_ROWS) - 1);
  const page = Math.min(wantedPage, lastPage);
  const first = page * PAGE_ROWS;
  const shown = rows.slice(first, first + PAGE_ROWS);
  const classes = columns.map((column) => (isNumeric(column) ? 'number' : undefined));
  const holdsEpochMs = columns.map((column) => isNumeric(column) && isTime(column));
  return (
    <>
      <div class="table-scroll" role="region" aria-label={label} tabIndex={0}>
        <table class="data">
          <thead>
            <tr>
              {numbered && <th class="row-number">#</th>}
              {columns.map(({ name, type }, index) => (
                <th class={classes[index]}>
                  {name}
                  <small>{shorten(type, 40) + (keyColumns.includes(index) ? ' · key' : '')}</small>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map(({ number, cells, tombstone }) => (
              <tr key={number} class={tombstone ? 'tombstone' : undefined}>
                {numbered && (
                  <th class="row-number" scope="row">
                    {number} {tombstone && <span class="badge error">deleted</span>}
                  </th>
                )}
                {cells.map((cell, index) => (
                  <td class={classes[index]}>
                    <CellText cell={cell} />
                    {cell !== null && holdsEpochMs[index] && (
                      <span class="as-time">{formatTime(Number(cell))}</span>
                    )}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {lastPage > 0 && (
        <div class="pager">
          {formatCount(first + 1)}–{formatCount(first + shown.length)} of {formatCount(rows.length)}
          <button disabled={page === 0} onClick={() => setPage(page - 1)}>
            Previous
          </button>
          <button disabled={page === lastPage} onClick={() => setPage(page + 1)}>
            Next
          </button>
        </div>
      )}
    </>
  );
}

function CellText({ cell }: Readonly<{ cell: Cell }>): VNode {
  const [isWhole, setWhole] = useState(false);
  if (cell === null) return <span class="null">null</span>;
  if (isWhole || cell.length <= MAX_CELL_CHARS) return <>{cell}</>;
  return (
    <>
      {shorten(cell, MAX_CELL_CHARS)}{' '}
      <button class="link" onClick={() => setWhole(true)}>
        Show all
      </button>
    </>
  );
}
