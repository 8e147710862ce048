import { findColumn } from '../names.js';
import type { ReadOptions } from '../options.js';
import { FileProblem, show } from '../problems.js';
import { CsvRecords, type CsvRecord } from './csv-records.js';

/** Where a CSV file's table is, as its first lines show. */
export interface CsvLayout {
  readonly delimiter: string;
  /** Rows come after this line. */
  readonly headerLine: number;
  readonly header: readonly (string | null)[];
  /** The fields of each row, with an empty last one that only the rows or only the header may have. */
  readonly width: number;
  /** The lines above the header that are not empty. */
  readonly titleLines: readonly number[];
}

/** The start of a file. */
export interface Head {
  readonly text: string;
  readonly isWhole: boolean;
}

const DELIMITERS = [',', '\t', ';', '|'];
/** Excel's way to name the delimiter. */
const SEP_LINE = /^"?sep=(.)"?[\r\n]/i;
const MAX_SAMPLE_RECORDS = 200;
const NUMBER_OR_DATE = /^[+-]?\d[\d.,:/ TZ-]*$/;
const HEADER_FLAGS = 'Give --header-line N, or --columns a,b,c if the file has no header.';

/** `columns` are the target's, if it exists. */
export function findLayout(head: Head, options: ReadOptions, columns: readonly string[] = []): CsvLayout {
  const declared = SEP_LINE.exec(head.text)?.[1];
  const sepLines = declared === undefined ? 0 : 1;
  const firstLine = options.headerLine ?? sepLines + 1;
  const sample = (delimiter: string): CsvRecord[] =>
    sampleRecords(head, delimiter, options).filter(({ line }) => line >= firstLine);
  const delimiter =
    options.delimiter ?? declared ?? (options.format === 'tsv' ? '\t' : findDelimiter(sample, columns));
  const records = sample(delimiter);
  if (options.columns !== undefined && options.headerLine === undefined) {
    const header = options.columns;
    return { delimiter, headerLine: sepLines, header, width: widthOf(header, records), titleLines: [] };
  }
  if (records.length === 0) throw new FileProblem(`There is no header. ${HEADER_FLAGS}`, { line: firstLine });
  const index = options.headerLine === undefined ? findHeader(records, columns) : 0;
  const { line, fields, fault } = records[index]!;
  if (fault !== undefined) throw new FileProblem(fault, { line });
  const header = options.columns ?? fields;
  const titleLines = records.slice(0, index).map((record) => record.line);
  return {
    delimiter,
    headerLine: line,
    header,
    width: widthOf(header, records.slice(index + 1)),
    titleLines,
  };
}

function sampleRecords(
  { text, isWhole }: Head,
  delimiter: string,
  { literalQuotes }: ReadOptions,
): CsvRecord[] {
  const records: CsvRecord[] = [];
  try {
    new CsvRecords(delimiter, { literalQuotes }).push(text, isWhole, (record) => records.push(record));
  } catch (error) {
    // This may be the wrong delimiter. With the right one, reading the rows reports it.
    if (!(error instanceof FileProblem)) throw error;
  }
  return records.slice(0, MAX_SAMPLE_RECORDS);
}

/** The delimiter that shows the most of the target's names, or else gives the most rows one width. */
function findDelimiter(sample: (delimiter: string) => CsvRecord[], columns: readonly string[]): string {
  const ranked = DELIMITERS.map((delimiter) => {
    const records = sample(delimiter).filter(({ fault }) => fault === undefined);
    const named = Math.max(0, ...records.map((record) => countNames(record, columns)));
    const { count } = commonWidth(records.filter(({ fields }) => fields.length > 1));
    // Only a table of one column has a header without the delimiter, and its rows should have none either.
    const isSplit =
      columns.length !== 1 || records.some((r) => r.fields.length > 1 && countNames(r, columns) > 0);
    return { delimiter, named, count: isSplit && count * 4 >= records.length ? count : 0 };
  }).sort((a, b) => b.named - a.named || b.count - a.count);
  const [best, second] = [ranked[0]!, ranked[1]!];
  if (best.count > 0 && best.named === second.named && best.count === second.count) {
    throw new FileProblem(
      `Fields may be separated by ${show(best.delimiter)} or by ${show(second.delimiter)}. Give --delimiter.`,
    );
  }
  return best.delimiter;
}

function countNames({ fields }: CsvRecord, columns: readonly string[]): number {
  if (columns.length === 0) return 0;
  const found = fields.map((field) => (field === null ? -1 : findColumn(columns, field)));
  return new Set(found.filter((index) => index >= 0)).size;
}

function commonWidth(records: readonly CsvRecord[]): { width: number; count: number } {
  const counts = new Map<number, number>();
  for (const { fields } of records) counts.set(fields.length, (counts.get(fields.length) ?? 0) + 1);
  const [width, count] = [...counts].sort((a, b) => b[1] - a[1])[0] ?? [0, 0];
  return { width, count };
}

function findHeader(records: readonly CsvRecord[], columns: readonly string[]): number {
  const named = records.map((record) => countNames(record, columns));
  const most = Math.max(...named);
  const index = most > 0 ? named.indexOf(most) : firstFullRecord(records);
  const { line, fields } = records[index]!;
  const value = fields.find((field) => field !== null && NUMBER_OR_DATE.test(field));
  if (most < 2 && value && findColumn(columns, value) < 0) {
    throw new FileProblem(`${show(value)} looks like a value, not a column's name. ${HEADER_FLAGS}`, {
      line,
    });
  }
  return index;
}

/** Titles and export details fill few of the table's columns, and the header fills most. */
function firstFullRecord(records: readonly CsvRecord[]): number {
  const filled = records.map(({ fields }) => fields.filter((field) => field !== null).length);
  const usual = filled.toSorted((a, b) => a - b)[Math.floor(filled.length / 2)]!;
  const { width } = commonWidth(records);
  return records.findIndex(({ fields }, index) => {
    // A data frame's export has no name for its first column.
    const names = filled[index]! + (fields[0] === null ? 1 : 0);
    if (names >= usual) return true;
    // A header with a gap, or one that is short, must not be taken for a title.
    return names > 2 && names * 3 > 2 * Math.min(usual, width);
  });
}

function widthOf(header: readonly (string | null)[], records: readonly CsvRecord[]): number {
  const named = header.findLastIndex((name) => name !== null) + 1;
  const { width, count } = commonWidth(records);
  return width >= named && count >= 0.75 * records.length ? width : header.length;
}
