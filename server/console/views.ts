// What the console's routes answer. The browser code shares these types, so this file imports nothing.

export interface ColumnView {
  readonly name: string;
  readonly type: string;
  readonly role: 'key' | 'value' | 'header';
}

export interface SourceView {
  readonly name: string;
  readonly kind: 'STREAM' | 'TABLE';
  readonly topic: string;
  readonly keyFormat: string;
  readonly valueFormat: string;
  readonly window: string | null;
  readonly columns: readonly ColumnView[];
  readonly statement: string;
  /** Whether it reads the processing log, which a server has before any user has made a source. */
  readonly isProcessingLog: boolean;
  /** 0 when the topic is gone. */
  readonly partitions: number;
  /** The sum of the topic's end offsets. */
  readonly written: number;
}

export interface QueryView {
  readonly id: string;
  readonly state: 'RUNNING' | 'PAUSED' | 'ERROR';
  readonly sources: readonly string[];
  readonly target: string;
  readonly recordsIn: number;
  readonly recordsOut: number;
  readonly badRecords: number;
  readonly lateRecords: number;
  readonly lag: number | null;
  /** A size is null until it has been measured. */
  readonly stores: readonly Readonly<{ name: string; bytes: number | null }>[];
}

export interface Overview {
  readonly version: string;
  readonly serviceId: string;
  readonly onKafka: boolean;
  /** When the counts were read, for working out rates. */
  readonly timeMs: number;
  readonly sources: readonly SourceView[];
  readonly queries: readonly QueryView[];
}

export interface BadRecord {
  readonly offset: number;
  readonly timeMs: number;
  readonly step: string;
  readonly message: string;
  /** Only with `ksql.logging.processing.rows.include`. */
  readonly record: string | null;
}

export interface QueryDetail {
  readonly statement: string;
  readonly plan: string;
  readonly stores: readonly Readonly<{ name: string; reason: string }>[];
  readonly faults: readonly Readonly<{ timeMs: number; message: string }>[];
  /** Newest first, or null when the processing log has no topic. */
  readonly badRecords: readonly BadRecord[] | null;
}

export interface FunctionView {
  readonly name: string;
  readonly doc: string;
}
