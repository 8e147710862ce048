import type { Cell, Column } from '../api/frames.js';
import { isNumeric, isTime } from './column-types.js';
import type { ResultRow } from './row-buffer.js';

const MAX_SERIES = 8;
export const MAX_BARS = 30;
/** In place of a column's position: the row's number as X, or no split. */
export const NO_COLUMN = -1;

/** Positions of columns. */
export type Axes = Readonly<{ x: number; y: number; split: number }>;

export interface Lines {
  readonly xs: number[];
  readonly series: readonly Readonly<{ label: string; ys: (number | null)[] }>[];
  readonly omittedSeries: number;
}

export type Bar = Readonly<{ label: string; value: number; text: string }>;

/** Undefined when no column can be drawn. */
export function guessAxes(columns: readonly Column[], keyColumns: readonly number[]): Axes | undefined {
  const isMeasure = (column: Column, index: number): boolean =>
    isNumeric(column) && !isTime(column) && !keyColumns.includes(index);
  const y = columns.some(isMeasure) ? columns.findLastIndex(isMeasure) : columns.findIndex(isNumeric);
  if (y === NO_COLUMN) return undefined;
  const time = columns.findIndex(isTime);
  const key = keyColumns.find((index) => !isTime(columns[index]!));
  const label = key ?? columns.findIndex(({ type }) => type === 'STRING');
  if (time !== NO_COLUMN) return { x: time, y, split: label };
  return { x: key ?? NO_COLUMN, y, split: NO_COLUMN };
}

/** Whether X is a scale, for lines, and not a set of labels, for bars. */
export function isScale(column: Column | undefined, isKey: boolean): boolean {
  return column === undefined || isTime(column) || (isNumeric(column) && !isKey);
}

/** Of rows with the same X and series, the last counts. */
export function toLines(
  rows: readonly ResultRow[],
  columns: readonly Column[],
  { x, y, split }: Axes,
): Lines {
  const pointsByLabel = new Map<string, Map<number, number>>();
  const omitted = new Set<string>();
  for (const { number, cells } of rows) {
    const position = x === NO_COLUMN ? number : positionOf(cells[x], columns[x]!);
    const value = numberOf(cells[y]);
    if (!Number.isFinite(position) || !Number.isFinite(value)) continue;
    const label = split === NO_COLUMN ? columns[y]!.name : (cells[split] ?? 'null');
    if (!pointsByLabel.has(label)) {
      if (pointsByLabel.size < MAX_SERIES) pointsByLabel.set(label, new Map());
      else omitted.add(label);
    }
    pointsByLabel.get(label)?.set(position, value);
  }
  const positions = new Set([...pointsByLabel.values()].flatMap((points) => [...points.keys()]));
  const xs = [...positions].sort((a, b) => a - b);
  const series = [...pointsByLabel].map(([label, points]) => ({
    label,
    ys: xs.map((position) => points.get(position) ?? null),
  }));
  return { xs, series: series.sort((a, b) => a.label.localeCompare(b.label)), omittedSeries: omitted.size };
}

/** The last value of each label, largest first. */
export function toBars(rows: readonly ResultRow[], { x, y }: Axes): Bar[] {
  const bars = new Map<string, Bar>();
  for (const { cells } of rows) {
    const label = cells[x] ?? 'null';
    const value = numberOf(cells[y]);
    if (Number.isFinite(value)) bars.set(label, { label, value, text: cells[y]! });
    else bars.delete(label);
  }
  return [...bars.values()].sort((a, b) => b.value - a.value);
}

function numberOf(cell: Cell | undefined): number {
  return Number(cell ?? NaN);
}

function positionOf(cell: Cell | undefined, column: Column): number {
  if (isNumeric(column)) return numberOf(cell);
  // Without a zone, a browser would read a TIMESTAMP as local time.
  return Date.parse(column.type === 'TIMESTAMP' ? `${cell}Z` : `${cell}`);
}
