import type { ReadOptions } from '../options.js';
import { countOf, FileProblem, show } from '../problems.js';
import type { CsvLayout } from './csv-layout.js';
import { CsvRecords, type CsvRecord } from './csv-records.js';
import type { FileRow, RowSplitter } from './row.js';

const TOTAL_LABEL = /^(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|totale|totaal|итого|合计|合計):?$/i;

/** The data rows of a CSV file: those below its header and above its footer. */
export class CsvRows implements RowSplitter {
  private readonly records: CsvRecords;
  private readonly names: readonly string[];
  /** The last records so far, which may turn out to be the footer. */
  private readonly held: CsvRecord[] = [];
  private count = 0;

  constructor(
    private readonly layout: CsvLayout,
    private readonly options: ReadOptions,
  ) {
    this.records = new CsvRecords(layout.delimiter, options);
    const named = layout.header.slice(0, layout.header.findLastIndex((name) => name !== null) + 1);
    this.names = named.map((name, index) => name?.trim() || `COLUMN_${index + 1}`);
    const repeated = this.names.find((name, index) => this.names.indexOf(name) < index);
    if (repeated !== undefined) {
      const line = Math.max(layout.headerLine, 1);
      throw new FileProblem(
        `Two columns are named ${show(repeated)}. Rename them with --header-line ${line} --columns a,b,c.`,
        { line },
      );
    }
  }

  get endLine(): number {
    return this.records.endLine;
  }

  push(text: string, isLast: boolean, rows: FileRow[]): void {
    const { held } = this;
    const { footerRows } = this.options;
    this.records.push(text, isLast, (record) => {
      if (record.line <= this.layout.headerLine) return;
      held.push(record);
      const keep = footerRows ?? (isTotal(record) ? 1 : 0);
      while (held.length > keep) rows.push(this.rowOf(held.shift()!));
    });
    if (isLast && footerRows === undefined && held[0] !== undefined) {
      throw new FileProblem(
        'The last row looks like a total. Give --footer-rows 1 to leave it out, or --footer-rows 0 to load it.',
        { line: held[0].line },
      );
    }
  }

  private rowOf(record: CsvRecord): FileRow {
    const { names } = this;
    const fault = record.fault ?? this.faultOf(record.fields);
    return { line: record.line, row: ++this.count, names, cells: record.fields, fault };
  }

  private faultOf(fields: CsvRecord['fields']): string | undefined {
    const { header, width, delimiter } = this.layout;
    const { length } = this.names;
    const hasExtra =
      fields.length > length && fields.some((field, index) => index >= length && field !== null);
    if (hasExtra || (fields.length !== width && fields.length !== header.length)) {
      if (fields.length === 1)
        return `The row has only ${show(fields[0]!)}, and the header has ${length} fields.`;
      const advice = fields.length > length ? ` A value with ${show(delimiter)} in it needs quotes.` : '';
      return `The row has ${countOf(fields.length, 'field')}, and the header has ${length}.${advice}`;
    }
    if (length > 1 && fields[0] === header[0] && header.every((name, index) => name === fields[index])) {
      return 'The row repeats the header.';
    }
    return undefined;
  }
}

/** A label such as "Total", and after it only numbers. */
function isTotal({ fields }: CsvRecord): boolean {
  const label = fields[0] ?? fields.find((field) => field !== null) ?? '';
  if (!TOTAL_LABEL.test(label)) return false;
  const others = fields.filter((field) => field !== null && field !== label);
  return others.length > 0 && others.every((field) => /^\P{L}*\d\P{L}*$/u.test(field!));
}
