import type { Change, Column, Value } from '../../../client/api.js';
import type { Output } from './output.js';
import { Table, type TableColumn } from './table.js';
import { cellOf, csvLineOf, jsonObjectOf } from './values.js';

export interface RowPrinter {
  add(change: Change): void;
  end(): void;
}

const TOMBSTONE = '<TOMBSTONE>';
const NUMERIC = /^(?:INTEGER|BIGINT|DOUBLE|DECIMAL)/;
/** A table collects rows for so long, or so many, to size its columns by them. */
const COLLECT_MS = 50;
const COLLECT_ROWS = 1000;
const EXPECTED_WIDTHS: Readonly<Record<string, number>> = { BOOLEAN: 5, DATE: 10, TIMESTAMP: 23, STRING: 16 };
const DEFAULT_EXPECTED_WIDTH = 11;

export function rowPrinter(columns: readonly Column[], output: Output): RowPrinter {
  switch (output.format) {
    case 'TABULAR':
      return tablePrinter(columns, output);
    case 'JSON':
      return { add: (change) => output.line(jsonLineOf(change, columns)), end: () => {} };
    case 'CSV':
      output.csvLine(csvLineOf(columns.map(({ name }) => name)));
      return { add: (change) => output.csvLine(csvLineOf(fieldsOf(change, columns))), end: () => {} };
  }
}

function jsonLineOf({ row, deleted }: Change, columns: readonly Column[]): string {
  const entries = columns.map(({ name }): [string, Value] => [name, row[name] ?? null]);
  return jsonObjectOf(deleted ? [...entries, ['@tombstone', true]] : entries);
}

/** A deletion is marked in the columns that it has no value for, or else beside its last. */
function fieldsOf({ row, deleted }: Change, columns: readonly Column[]): (string | null)[] {
  const fields = columns.map(({ name, type }) => {
    const value = row[name] ?? null;
    return value === null ? null : cellOf(value, type);
  });
  if (!deleted) return fields;
  return fields.includes(null) ? fields.map((field) => field ?? TOMBSTONE) : [...fields, TOMBSTONE];
}

function tablePrinter(columns: readonly Column[], output: Output): RowPrinter {
  let table: Table | undefined;
  let rows: string[][] = [];
  let timer: NodeJS.Timeout | undefined;
  const draw = (isLast = false): void => {
    clearTimeout(timer);
    timer = undefined;
    const isBlind = rows.length === 0 && !isLast;
    table ??= new Table(
      columns.map((column) => tableColumnOf(column, isBlind)),
      output,
    );
    for (const line of table.draw(rows)) output.line(line);
    rows = [];
  };
  timer = setTimeout(draw, COLLECT_MS);
  return {
    add(change) {
      const cells = fieldsOf(change, columns).map((field) => field ?? cellOf(null));
      if (cells.length > columns.length) cells.push(cells.splice(-2).join(' '));
      rows.push(cells);
      if (rows.length >= COLLECT_ROWS) draw();
      else timer ??= setTimeout(draw, COLLECT_MS);
    },
    end: () => draw(true),
  };
}

/** With no row to go by, the type suggests a width. */
function tableColumnOf({ name, type }: Column, isBlind: boolean): TableColumn {
  return {
    name,
    align: NUMERIC.test(type) ? 'right' : 'left',
    expectedWidth: isBlind ? (EXPECTED_WIDTHS[type] ?? DEFAULT_EXPECTED_WIDTH) : undefined,
  };
}
