import { RegistryError } from '../formats/schemas.js';
import { LogError } from '../log/log.js';
import { StorageError } from '../state/state-format.js';
import { DataError, messageOf, UsageError } from '../types/errors.js';
import type { QueryFault } from './engine-api.js';

/** Why a task stopped, as plain data that can leave its thread. */
export interface Failure {
  readonly message: string;
  readonly type: QueryFault['type'];
  readonly stack?: string;
  /** Set for the failures that pass by themselves. */
  readonly cause?: 'outage' | 'fenced';
}

/** A query cannot go on. `USER` means that its input or its statement has to change. */
export class QueryError extends Error {
  override readonly name = 'QueryError';

  constructor(
    readonly type: QueryFault['type'],
    message: string,
  ) {
    super(message);
  }
}

export function shuttingDown(): QueryError {
  return new QueryError('SYSTEM', 'The server is shutting down.');
}

export const OUTAGE_RETRY_MS = 1000;

/** Whether a broker, a registry or another node is away, so that the same call may work later. */
export function isOutage(error: unknown): boolean {
  return (error instanceof LogError || error instanceof RegistryError) && error.code === 'unavailable';
}

/** Part of a table cannot be read just now. */
export function notReady(reason: string): LogError {
  return new LogError('unavailable', `The table is not ready: ${reason}.`);
}

export function failureOf(error: unknown): Failure {
  const stack = error instanceof Error ? error.stack : undefined;
  return { message: messageOf(error), type: typeOf(error), stack, cause: causeOf(error) };
}

export function errorOf(failure: Failure): QueryError {
  const error = new QueryError(failure.type, failure.message);
  error.stack = failure.stack ?? error.stack;
  return error;
}

function causeOf(error: unknown): Failure['cause'] {
  if (isOutage(error)) return 'outage';
  return error instanceof LogError && error.code === 'fenced' ? 'fenced' : undefined;
}

function typeOf(error: unknown): QueryFault['type'] {
  if (error instanceof QueryError) return error.type;
  if (error instanceof DataError || error instanceof UsageError) return 'USER';
  if (error instanceof RegistryError) return error.code === 'unavailable' ? 'SYSTEM' : 'USER';
  if (error instanceof LogError) return error.code === 'unknown_topic' ? 'USER' : 'SYSTEM';
  if (error instanceof StorageError) return 'SYSTEM';
  // Errors of SQLite and of the file system carry a code.
  return error instanceof Error && 'code' in error ? 'SYSTEM' : 'UNKNOWN';
}
