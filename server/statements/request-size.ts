import type { MeasuredStatement } from '../../parser/split.js';
import { ErrorCode } from '../api-errors.js';
import { ApiError } from '../instance-api.js';

// A request is parsed and planned whole before any of it runs, so these bound the memory that it takes.
const MAX_STATEMENTS = 100_000;
const MAX_STATEMENT_SIZE = 1_000_000;
const MAX_REQUEST_SIZE = 4_000_000;
const MAX_FILLED_CHARS = 32 << 20;
/** Each makes a copy of the session. */
const MAX_SESSION_CHANGES = 2000;
const MAX_VARIABLES = 1000;

const SIZE_UNIT = 'characters outside quotes, spaces and comments';
const SPLIT = 'Send its statements in several requests.';

/** Adds up a request as it is parsed. Each method throws ApiError once it is too large. */
export class RequestSize {
  private statements = 0;
  private size = 0;
  private filledChars = 0;
  private sessionChanges = 0;

  addStatement({ size }: MeasuredStatement): void {
    check(++this.statements, MAX_STATEMENTS, 'The request', 'statements', SPLIT);
    check(size, MAX_STATEMENT_SIZE, `Statement ${this.statements}`, SIZE_UNIT, 'Write it as several.');
    check((this.size += size), MAX_REQUEST_SIZE, 'The request', SIZE_UNIT, SPLIT);
  }

  addFilledText({ length }: string): void {
    check(
      (this.filledChars += length),
      MAX_FILLED_CHARS,
      'With its variables, the request',
      'characters',
      SPLIT,
    );
  }

  addSession(variables: ReadonlyMap<string, string>): void {
    // The first is the session that the request starts with.
    check(
      this.sessionChanges++,
      MAX_SESSION_CHANGES,
      'The request',
      'statements such as SET and DEFINE',
      SPLIT,
    );
    check(variables.size, MAX_VARIABLES, 'The request', 'variables', 'Leave out those that it does not use.');
  }
}

function check(count: number, limit: number, subject: string, unit: string, remedy: string): void {
  if (count > limit)
    throw new ApiError(ErrorCode.tooLarge, `${subject} has more than ${limit} ${unit}. ${remedy}`);
}
