// Table libraries want every row before they draw one, and a push query never has them all.
import { clip, escapeControls, pad, widthOf, wrap } from './text.js';

export interface TableColumn {
  readonly name: string;
  readonly align?: 'left' | 'right';
  /** Room to keep for rows that have yet to come. */
  readonly expectedWidth?: number;
}

export interface TableStyle {
  /** Infinity when the output is not a terminal. */
  readonly screenWidth: number;
  readonly wrap: boolean;
  /** With 0, each column is as wide as its content, as far as the screen allows. */
  readonly columnWidth: number;
}

type Cells = readonly string[];

const GAP = ' │ ';
const MIN_READABLE_WIDTH = 8;
/** A column that has to grow gets some slack, so that the heading is seldom repeated. */
const GROWTH = 1.25;

/** Draws rows as they come. When later ones need other widths, it repeats the heading. */
export class Table {
  private readonly names: Cells;
  private readonly wanted: number[];
  private readonly least: number[];
  /** `records` is for columns too many to stand side by side. */
  private layout: number[] | 'records' | undefined;
  private records = 0;

  constructor(
    private readonly columns: readonly TableColumn[],
    private readonly style: TableStyle,
  ) {
    this.names = columns.map(({ name }) => escapeControls(name));
    this.wanted = columns.map(({ expectedWidth = 1 }, index) =>
      Math.max(expectedWidth, widthOf(this.names[index]!)),
    );
    this.least = this.names.map((name) => Math.max(1, Math.min(widthOf(name), MIN_READABLE_WIDTH)));
  }

  draw(unescaped: readonly Cells[]): string[] {
    const rows = unescaped.map((row) => row.map(escapeControls));
    const previous = this.layout;
    const layout = (this.layout = this.layOut(rows));
    if (layout === 'records') {
      if (rows.length === 0 && previous === undefined)
        return wrap(this.names.join(', '), this.style.screenWidth);
      return rows.flatMap((row) => this.record(row));
    }
    const body = rows.flatMap((row) => this.row(row, layout));
    if (String(layout) === String(previous)) return body;
    const rule = layout.map((width) => '─'.repeat(width)).join('─┼─');
    return [...(previous === undefined ? [] : ['']), ...this.row(this.names, layout), rule, ...body];
  }

  private layOut(rows: readonly Cells[]): number[] | 'records' {
    const { columnWidth, screenWidth } = this.style;
    if (columnWidth > 0) return this.columns.map(() => columnWidth);
    const slack = this.layout === undefined ? 1 : GROWTH;
    for (const [index, { align }] of this.columns.entries()) {
      const needed = rows.reduce((most, row) => Math.max(most, widthOf(row[index] ?? '')), 0);
      if (needed > this.wanted[index]!) this.wanted[index] = Math.ceil(needed * slack);
      // A number that is wrapped or cut reads as another number.
      const least = align === 'right' ? needed : Math.min(needed, MIN_READABLE_WIDTH);
      this.least[index] = Math.max(this.least[index]!, least);
    }
    const room = screenWidth - GAP.length * (this.columns.length - 1);
    const kept = Array.isArray(this.layout) && sum(this.layout) <= room ? this.layout : undefined;
    if (kept !== undefined && rows.every((row) => row.every((cell, at) => widthOf(cell) <= kept[at]!)))
      return kept;
    return sum(this.least) > room ? 'records' : share(room, this.least, this.wanted);
  }

  private fit(cell: string, width: number): string[] {
    return this.style.wrap ? wrap(cell, width) : [clip(cell, width)];
  }

  private row(cells: Cells, widths: readonly number[], columns = this.columns): string[] {
    const fitted = widths.map((width, index) => this.fit(cells[index] ?? '', width));
    const height = Math.max(...fitted.map((lines) => lines.length));
    return Array.from({ length: height }, (_, line) =>
      fitted
        .map((lines, index) => pad(lines[line] ?? '', widths[index]!, columns[index]?.align))
        .join(GAP)
        .trimEnd(),
    );
  }

  private record(cells: Cells): string[] {
    const { screenWidth } = this.style;
    const nameWidth = Math.min(Math.max(...this.names.map(widthOf)), Math.ceil(screenWidth / 3));
    const widths = [nameWidth, Math.max(2, screenWidth - nameWidth - GAP.length)];
    return [
      `── Row ${++this.records} `.padEnd(screenWidth, '─'),
      ...this.names.flatMap((name, index) => this.row([name, cells[index] ?? ''], widths, [])),
    ];
  }
}

/** Narrow columns get what they want, and the wide ones share the rest evenly. */
function share(room: number, least: readonly number[], wanted: readonly number[]): number[] {
  if (sum(wanted) <= room) return [...wanted];
  const widths = [...least];
  for (let level = 1, left = room - sum(least); left > 0; level++) {
    for (const [index, width] of widths.entries()) {
      if (left === 0 || width >= Math.min(level, wanted[index]!)) continue;
      widths[index] = width + 1;
      left--;
    }
  }
  return widths;
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
