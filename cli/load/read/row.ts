import type { JsonNode } from '../../../engine/formats/json/tree.js';

/** A row of a file. The cells of a CSV file are text, or null where they are empty. */
export interface FileRow {
  readonly line: number;
  /** Counts data rows from 1. */
  readonly row: number;
  readonly names: readonly string[];
  readonly cells: readonly JsonNode[];
  /** Why the row has no cells. */
  readonly fault?: string;
}

/** Cuts a file's text into rows, piece by piece. */
export interface RowSplitter {
  /** Adds the rows that this piece completes. Those before a FileProblem are added before it is thrown. */
  push(text: string, isLast: boolean, rows: FileRow[]): void;
  /** The line on which the text so far ends. */
  readonly endLine: number;
}

/** The server takes no longer row, and an unclosed quote must not take all memory. */
export const MAX_ROW_CHARACTERS = 8 * 1024 * 1024;
