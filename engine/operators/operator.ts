import type { CompileContext } from '../codegen/context.js';
import type { Key, Row } from '../types/value.js';

/**
 * Takes one change. What `row` and `old` mean depends on the `Shape` of the step that emits it. Keys
 * and rows belong to nobody: a receiver may keep them, and must not change them.
 */
export type Emit = (key: Key | null, row: Row | null, old: Row | null, timeMs: number) => void;

export interface Operator {
  /** One for each of `inputsOf(step)`, in that order. */
  readonly inputs: readonly Emit[];
  /** Emits what was held back for coalescing. Called before each commit, upstream steps first. */
  flush?(): void;
  /** Moves the operator's clock on by this much without a record, if it has started. Upstream steps first, each between two flushes. */
  idle?(elapsedMs: number): void;
  /** The wall-clock time at which it next wants `wake`, or Infinity. Asked again after every slice of input. */
  wakeAtMs?(): number;
  /** Called between records, once that time has come. What it emits or stores is committed. */
  wake?(nowMs: number): void;
  /** In a pull query, once its input has ended: emits the rows that it gathered, a little at each step. */
  drain?(): Iterator<void>;
  /** Called once as the task ends, after a failure too. It must not throw, and nothing that it does is committed. */
  close?(): void;
}

/** What an operator is handed besides its stores and its output. Each step gets its own. */
export interface OperatorContext extends CompileContext {
  /** Whether a table may emit just the last of a key's changes between two commits. */
  readonly coalesce: boolean;
  /** Whether a report must come while the record that caused it is being delivered, for its dead letter. */
  readonly tracesRecords?: boolean;
  /** Of the task, if others run the same step. */
  readonly partition?: number | undefined;
  /** Counts rows that came after their window had closed: one by default. */
  readonly countLate: (rows?: number) => void;
  /** Has the task call `part` until it returns false, before the next record. It may commit between calls. */
  readonly defer?: (part: () => boolean) => void;
  /** The size of a result row as the query writes it. Present if an AFTER buffer limits its BYTES. */
  readonly valueBytes?: ((row: Row) => number) | undefined;
  /** In a pull query: counts bytes held outside stores, or freed if negative. It throws past the query's limit. */
  readonly countMemory?: ((bytes: number) => void) | undefined;
  /** Counts an update of a plain table that is older than the row it replaces. */
  readonly countOutOfOrder: () => void;
}
