import { DataError } from '../types/errors.js';
import { readUtf8 } from '../types/read-text.js';

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const HASH = 0x23;

/** Finds the fields of a record's first line that is not empty. */
export class CsvLine {
  private readonly delimiter: Buffer;
  /** Field i is at `[starts[i], ends[i])`, its quotes included. */
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];

  constructor(delimiter: string) {
    this.delimiter = Buffer.from(delimiter);
  }

  /** Returns the number of fields. */
  split(bytes: Buffer, start: number, end: number): number {
    let at = start;
    while (at < end && isLineBreak(bytes[at]!)) at++;
    for (let index = 0; ; index++) {
      this.starts[index] = at;
      if (at < end && bytes[at] === QUOTE) {
        at = this.ends[index] = skipQuoted(bytes, at, end, index);
        for (; !this.endsField(bytes, at, end); at++) {
          if (bytes[at] !== SPACE && bytes[at] !== TAB) {
            throw new DataError(`Delimited field ${index + 1} goes on after its closing quote`);
          }
        }
      } else {
        while (!this.endsField(bytes, at, end)) at++;
        this.ends[index] = at;
      }
      if (at === end || isLineBreak(bytes[at]!)) return index + 1;
      at += this.delimiter.length;
    }
  }

  /** A field of the line that was split last. */
  text(bytes: Buffer, index: number): string {
    const start = this.starts[index]!;
    const end = this.ends[index]!;
    if (start === end || bytes[start] !== QUOTE) return readUtf8(bytes, start, end);
    return readUtf8(bytes, start + 1, end - 1).replaceAll('""', '"');
  }

  private endsField(bytes: Buffer, at: number, end: number): boolean {
    if (at === end || isLineBreak(bytes[at]!)) return true;
    const { delimiter } = this;
    if (bytes[at] !== delimiter[0]) return false;
    let matched = 1;
    while (matched < delimiter.length && at + matched < end && bytes[at + matched] === delimiter[matched]) {
      matched++;
    }
    return matched === delimiter.length;
  }
}

function isLineBreak(code: number): boolean {
  return code === LF || code === CR;
}

function skipQuoted(bytes: Buffer, start: number, end: number, index: number): number {
  for (let at = start + 1; at < end; at++) {
    if (bytes[at] === QUOTE && (++at === end || bytes[at] !== QUOTE)) return at;
  }
  throw new DataError(`Delimited field ${index + 1} has no closing quote`);
}

/**
 * Quotes more than CSV needs, as ksqlDB does, since a key's bytes pick its partition. In particular a
 * line's first field is quoted unless it starts with an ASCII letter or digit: -1 is written `"-1"`.
 */
export function quoteIfNeeded(text: string, delimiter: string, isFirst: boolean): string {
  const needsQuotes =
    (isFirst && !/^[0-9A-Za-z]/.test(text)) ||
    (text !== '' && (text.charCodeAt(0) <= HASH || text.charCodeAt(text.length - 1) <= SPACE)) ||
    /["\r\n]/.test(text) ||
    text.includes(delimiter);
  return needsQuotes ? `"${text.replaceAll('"', '""')}"` : text;
}
