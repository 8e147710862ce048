interface Details {
  readonly code?: number | undefined;
  readonly statementText?: string | undefined;
  readonly cause?: unknown;
}

/** The server refused a request, or could not be reached. */
export class MillraceError extends Error {
  override readonly name: string = 'MillraceError';
  /** The server's error code. Undefined if it gave no answer, or the connection broke. */
  readonly code: number | undefined;
  /** The statement that was refused. */
  readonly statementText: string | undefined;

  constructor(message: string, { code, statementText, cause }: Details = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.statementText = statementText;
  }

  /** The HTTP status that goes with the code. */
  get status(): number | undefined {
    return this.code === undefined ? undefined : Math.floor(this.code / 100);
  }
}

/** A row was refused. The rows before it are on disk, and none from it on. */
export class InsertError extends MillraceError {
  override readonly name: string = 'InsertError';

  constructor(
    message: string,
    /** How many rows were stored, which is also the index of the one that was refused. */
    readonly stored: number,
    details?: Details,
  ) {
    super(message, details);
  }
}

export interface ErrorBody {
  readonly error_code?: number;
  readonly message?: string;
  readonly statementText?: string;
}

export function refusal({ error_code: code, message, statementText }: ErrorBody): MillraceError {
  return new MillraceError(message ?? 'The server gave no reason.', { code, statementText });
}
