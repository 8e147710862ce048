import type { Cell, Column } from '../api/frames.js';
import type { RequestError } from '../api/http.js';
import type { RowBuffer } from './row-buffer.js';

export interface QueryOutput {
  readonly kind: 'query';
  readonly buffer: RowBuffer;
  /** Whether it goes on until it is stopped, so that its newest rows matter most. */
  readonly follows: boolean;
  /** How it ended. Absent while it runs. */
  ending?: string;
}

/** One block of what a run shows. */
export type Output =
  | QueryOutput
  | Readonly<
      | { kind: 'note'; text: string; tone: 'success' | 'warning' }
      | { kind: 'text'; title: string; text: string }
      | { kind: 'list'; title: string; columns: readonly Column[]; rows: readonly (readonly Cell[])[] }
      | { kind: 'failure'; error: RequestError }
    >;
