import type { Emit } from '../../operators/operator.js';
import type { PhysicalPlan, ResultStep } from '../../plan/steps.js';
import type { ResultRow } from '../engine-api.js';
import { QueryError } from '../failure.js';
import { stepNamed } from '../../plan/stages.js';

export const CHUNK_ROWS = 256;
/** A task can stop only between records, so all that one record yields has to wait here. */
const MAX_BUFFERED_ROWS = 1_000_000;

/** The `result` step: holds rows until a client takes them. */
export class ResultBuffer {
  readonly step: ResultStep;
  /** Whether the query should stop producing for now. */
  full: boolean;
  private readonly sendsDeletions: boolean;
  private readonly chunks: ResultRow[][] = [];
  private rowsLeft: number;

  constructor(plan: PhysicalPlan, mode: 'push' | 'pull') {
    const step = plan.steps.at(-1);
    if (step?.kind !== 'result') throw new Error('The plan of a SELECT must end in a result step');
    this.step = step;
    this.sendsDeletions = mode === 'push' && stepNamed(plan, step.input).shape.kind !== 'stream';
    this.rowsLeft = step.limit ?? Infinity;
    this.full = this.limitReached;
  }

  /** Rows may still be waiting. */
  get limitReached(): boolean {
    return this.rowsLeft <= 0;
  }

  get empty(): boolean {
    return this.chunks.length === 0;
  }

  readonly emit: Emit = (key, row) => {
    if (this.limitReached || (row === null && !this.sendsDeletions)) return;
    let chunk = this.chunks.at(-1);
    if (chunk === undefined || chunk.length === CHUNK_ROWS) chunk = this.addChunk();
    const values = row ?? this.step.keySlots.map((slot) => (slot === null ? null : (key?.[slot] ?? null)));
    chunk.push({ values, tombstone: row === null });
    if (--this.rowsLeft === 0 || chunk.length === CHUNK_ROWS) this.full = true;
  };

  takeChunk(): ResultRow[] {
    const chunk = this.chunks.shift() ?? [];
    this.full = this.limitReached || this.chunks[0]?.length === CHUNK_ROWS;
    return chunk;
  }

  private addChunk(): ResultRow[] {
    if (this.chunks.length * CHUNK_ROWS >= MAX_BUFFERED_ROWS) {
      throw new QueryError(
        'USER',
        `One input record gave more than ${MAX_BUFFERED_ROWS} rows. Add a LIMIT, or write the rows to a stream with CREATE STREAM AS SELECT.`,
      );
    }
    const chunk: ResultRow[] = [];
    this.chunks.push(chunk);
    return chunk;
  }
}
