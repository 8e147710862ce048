import { countLineEnds } from '../../../engine/types/text-encoding.js';
import type { ReadOptions } from '../options.js';
import { FileProblem } from '../problems.js';
import { MAX_ROW_CHARACTERS } from './row.js';

export interface CsvRecord {
  readonly line: number;
  /** Null where a field is empty. */
  readonly fields: (string | null)[];
  readonly fault?: string;
}

const QUOTE = 0x22;
const SPACE = 0x20;
const LF = 0x0a;
const CR = 0x0d;
const QUOTE_ADVICE =
  'Write a quote inside a quoted field as "", or give --literal-quotes if no field is quoted.';
const UNCLOSED = `A quote opens a field and is never closed. ${QUOTE_ADVICE}`;
const AFTER_QUOTE = `Text follows a closing quote. ${QUOTE_ADVICE}`;

/**
 * Cuts text into RFC 4180's records, with any line ends, and leaves out empty ones. csv-parse takes
 * several times as long, which a load would feel.
 */
export class CsvRecords {
  private rest = '';
  private line = 1;
  /** The last record ended with CR, so an LF that comes next is part of that line end. */
  private isAfterCr = false;
  private readonly delimiter: number;
  private readonly keepsSpaces: boolean;
  private readonly hasQuoting: boolean;

  constructor(
    delimiter: string,
    { verbatim, literalQuotes }: Pick<ReadOptions, 'verbatim' | 'literalQuotes'>,
  ) {
    this.keepsSpaces = verbatim ?? false;
    this.hasQuoting = !literalQuotes;
    this.delimiter = delimiter.charCodeAt(0);
  }

  get endLine(): number {
    return this.line + countLineEnds(this.rest);
  }

  push(piece: string, isLast: boolean, add: (record: CsvRecord) => void): void {
    const text = this.rest + piece + (isLast ? '\n' : '');
    let at = 0;
    while (at < text.length) {
      if (this.isAfterCr && text.charCodeAt(at) === LF) at++;
      this.isAfterCr = false;
      const end = this.readRecord(text, at, add);
      if (end < 0) break;
      this.isAfterCr = text.charCodeAt(end) === CR;
      at = end + 1;
    }
    this.rest = text.slice(at);
    if (isLast && this.rest !== '') throw new FileProblem(UNCLOSED, { line: this.line });
    if (this.rest.length > MAX_ROW_CHARACTERS) {
      throw new FileProblem('The row is longer than 8 MiB. Is a quote never closed?', { line: this.line });
    }
  }

  /** Returns the index of the record's line end, or -1 if the text stops before that. */
  private readRecord(text: string, at: number, add: (record: CsvRecord) => void): number {
    const { delimiter } = this;
    const fields: (string | null)[] = [];
    let isEmpty = true;
    let innerLines = 0;
    let fault: string | undefined;
    for (; ; at++) {
      let first = at;
      while (delimiter !== SPACE && first < text.length && text.charCodeAt(first) === SPACE) first++;
      let quoted: string | undefined;
      if (this.hasQuoting && first < text.length && text.charCodeAt(first) === QUOTE) {
        const close = closingQuote(text, first);
        if (close < 0) return -1;
        quoted = text.slice(first + 1, close).replaceAll('""', '"');
        if (quoted.includes('\r') && !this.keepsSpaces) quoted = quoted.replace(/\r\n?/g, '\n');
        innerLines += countLineEnds(quoted);
        at = close + 1;
      }
      const start = at;
      let code = 0;
      while (at < text.length && (code = text.charCodeAt(at)) !== delimiter && code !== LF && code !== CR)
        at++;
      if (at === text.length) return -1;
      const bare = text.slice(start, at);
      const trimmed = bare.trim();
      if (quoted !== undefined && trimmed !== '') fault = AFTER_QUOTE;
      if (quoted || trimmed) isEmpty = false;
      fields.push((quoted ?? (this.keepsSpaces ? bare : trimmed)) || null);
      if (code !== delimiter) break;
    }
    const { line } = this;
    this.line += 1 + innerLines;
    if (!isEmpty) add({ line, fields, fault });
    return at;
  }
}

function closingQuote(text: string, open: number): number {
  let close = text.indexOf('"', open + 1);
  while (close >= 0 && text.charCodeAt(close + 1) === QUOTE) close = text.indexOf('"', close + 2);
  return close;
}
