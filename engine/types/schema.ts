import type { Field } from './sql-type.js';

/** Without `headerKey` the column holds all headers; with it, the last header of that name. */
export interface HeaderField extends Field {
  readonly headerKey?: string;
}

/** The stored columns of a stream or table. Pseudocolumns are not listed. */
export interface Schema {
  readonly keys: readonly Field[];
  readonly values: readonly Field[];
  readonly headers: readonly HeaderField[];
}

export type FormatName =
  'NONE' | 'KAFKA' | 'DELIMITED' | 'JSON' | 'JSON_SR' | 'AVRO' | 'PROTOBUF' | 'PROTOBUF_NOSR';

/** How one side of a record, its key or its value, is written. Stored inside plans. */
export interface FormatSpec {
  readonly name: FormatName;
  /** The only column is written by itself, not as a record with one field. */
  readonly bare: boolean;
  /** One character, for DELIMITED. */
  readonly delimiter?: string;
  readonly schemaId?: number;
  readonly schemaFullName?: string;
  readonly nullableRepresentation?: 'OPTIONAL' | 'WRAPPER';
  /** For a table's keys: a lone NULL is a key with bytes of its own, and not a record without a key. */
  readonly nullKeys?: true;
}

/** The window that follows the key columns in a windowed key. With a `zone`, it lasts whole days there. */
export type KeyWindow = Readonly<
  { type: 'TUMBLING' | 'HOPPING'; sizeMs: number; zone?: string } | { type: 'SESSION' }
>;

/** All that it takes to read or write a topic's records. */
export interface TopicLayout {
  readonly topic: string;
  readonly schema: Schema;
  readonly keyFormat: FormatSpec;
  readonly valueFormat: FormatSpec;
  readonly window?: KeyWindow;
}
