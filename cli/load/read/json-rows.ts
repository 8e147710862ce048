import { parseTreeText } from '../../../engine/formats/json/tree.js';
import { DataError } from '../../../engine/types/errors.js';
import { countLineEnds } from '../../../engine/types/text-encoding.js';
import { FileProblem, show } from '../problems.js';
import { readFlatObject } from './flat-json.js';
import { MAX_ROW_CHARACTERS, type FileRow, type RowSplitter } from './row.js';

const LINE_END = /[\r\n]/g;
const SCALAR_END = /[\r\n,\]]/g;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/**
 * The objects of a JSON array, or objects that follow each other. It finds where each one ends, so that only
 * one is in memory. In JSON Lines a row ends with its line, so a broken one does not spoil the next.
 */
export class JsonRows implements RowSplitter {
  private rest = '';
  private line = 1;
  private count = 0;
  private lastNames: readonly string[] = [];
  private isInArray = false;
  private isAfterCr = false;

  constructor(private readonly isLines: boolean) {}

  get endLine(): number {
    return this.line + countLineEnds(this.rest);
  }

  push(piece: string, isLast: boolean, rows: FileRow[]): void {
    const text = this.rest + piece + (isLast ? '\n' : '');
    let at = 0;
    while (at < text.length) {
      if (this.skips(text[at]!)) {
        at++;
        continue;
      }
      const end = this.endOfItem(text, at);
      if (end < 0) break;
      const item = text.slice(at, end);
      if (!item.startsWith('//')) rows.push(this.rowOf(item));
      if (!this.isLines) this.line += countLineEnds(item);
      at = end;
    }
    this.rest = text.slice(at);
    const place = { line: this.line, row: this.count + 1 };
    if (this.rest.length > MAX_ROW_CHARACTERS) {
      const advice = "If the rows are inside an outer object, take them out, as with jq -c '.rows[]'.";
      throw new FileProblem(`The row is longer than 8 MiB. ${advice}`, place);
    }
    if (isLast && this.rest !== '') throw new FileProblem('The file ends before this row does.', place);
    if (isLast && this.isInArray) throw new FileProblem("The file ends without the array's closing ].");
  }

  /** Takes in a character if it is one that stands between rows. */
  private skips(char: string): boolean {
    if (char === '\r' || (char === '\n' && !this.isAfterCr)) this.line++;
    this.isAfterCr = char === '\r';
    if (!this.isLines && char === (this.isInArray ? ']' : '[')) {
      this.isInArray = !this.isInArray;
      return true;
    }
    return ' \t\r\n\ufeff'.includes(char) || (char === ',' && !this.isLines);
  }

  /** Returns -1 if the text stops first. */
  private endOfItem(text: string, start: number): number {
    const first = text[start];
    if (!this.isLines && (first === '{' || first === '[')) return endOfComposite(text, start);
    const end = this.isLines || first === '/' ? LINE_END : SCALAR_END;
    end.lastIndex = start + 1;
    return end.exec(text)?.index ?? -1;
  }

  private rowOf(json: string): FileRow {
    const { line } = this;
    const row = ++this.count;
    const cells = readFlatObject(json, this.lastNames);
    if (cells !== undefined) return { line, row, names: this.lastNames, cells };
    let fault: string;
    try {
      const node = json.startsWith('{') ? parseTreeText(json) : null;
      if (node instanceof Map) {
        this.lastNames = [...node.keys()];
        return { line, row, names: this.lastNames, cells: [...node.values()] };
      }
      fault = `A row must be a JSON object, and this is ${show(json)}.`;
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      const position = Number(/character (\d+)$/.exec(error.message)?.[1] ?? 1) - 1;
      fault = `${error.message} of the row, before ${show(json.slice(position))}.`;
      return { line: line + countLineEnds(json.slice(0, position)), row, names: [], cells: [], fault };
    }
    return { line, row, names: [], cells: [], fault };
  }
}

function endOfComposite(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const char = text[at];
    if (char === '{' || char === '[') depth++;
    else if ((char === '}' || char === ']') && --depth === 0) return at + 1;
    else if (char === '"') at = endOfString(text, at);
  }
  return -1;
}

/** A string that lacks its closing quote ends with its line, and the parser then reports it. */
function endOfString(text: string, open: number): number {
  let at = open + 1;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE || code === 0x0a) break;
    if (code === BACKSLASH) at++;
  }
  return at;
}
