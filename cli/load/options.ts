export const FILE_FORMATS = ['csv', 'tsv', 'json', 'jsonl'] as const;
export const DECIMAL_MARKS = ['point', 'comma'] as const;
export const DATE_ORDERS = ['dmy', 'mdy'] as const;
export const EPOCH_UNITS = ['days', 'seconds', 'millis', 'micros', 'excel'] as const;

export type DecimalMark = (typeof DECIMAL_MARKS)[number];
export type DateOrder = (typeof DATE_ORDERS)[number];
export type EpochUnit = (typeof EPOCH_UNITS)[number];

/** How a file is cut into rows. */
export interface ReadOptions {
  readonly format?: (typeof FILE_FORMATS)[number];
  readonly encoding?: string;
  readonly delimiter?: string;
  readonly literalQuotes?: boolean;
  readonly headerLine?: number;
  readonly columns?: readonly string[];
  readonly skipRows?: number;
  readonly footerRows?: number;
  readonly verbatim?: boolean;
}

/** How its values are spelt. */
export interface ValueOptions {
  readonly decimalMark?: DecimalMark;
  readonly dateOrder?: DateOrder;
  readonly dateFormat?: string;
  readonly epoch?: EpochUnit;
  readonly timezone?: string;
  readonly null?: readonly string[];
  readonly verbatim?: boolean;
  readonly ignoreExtra?: boolean;
}

export interface CreateOptions {
  readonly create?: boolean;
  readonly table?: boolean;
  readonly key?: readonly string[];
  readonly timestamp?: string;
  readonly partitions?: number;
  readonly topic?: string;
  readonly valueFormat?: string;
  /** Each is `column=TYPE`. */
  readonly type?: readonly string[];
}

export interface LoadOptions extends ReadOptions, ValueOptions, CreateOptions {
  readonly skipBadRows?: boolean;
  readonly dryRun?: boolean;
}
