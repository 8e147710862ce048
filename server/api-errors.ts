import { RegistryError } from '../engine/formats/schemas.js';
import { LogError, type LogErrorCode } from '../engine/log/log.js';
import { QueryError } from '../engine/runtime/failure.js';
import { messageOf, UsageError } from '../engine/types/errors.js';
import { ApiError } from './instance-api.js';

export const ErrorCode = {
  badRequest: 40000,
  badStatement: 40001,
  queryOnStatementRoute: 40002,
  tooManyPushQueries: 40003,
  unauthenticated: 40100,
  forbidden: 40300,
  kafkaDenied: 40301,
  notFound: 40400,
  notAcceptable: 40600,
  tooLarge: 41300,
  assertionFailed: 41700,
  tooManyRequests: 42900,
  internal: 50000,
  unavailable: 50300,
  sequenceTimeout: 50301,
  stopping: 50303,
} as const;

/** The message and, if there is one, the hint, on one line. */
export function explainError(error: unknown): string {
  return error instanceof UsageError && error.hint !== undefined
    ? `${error.message}. ${error.hint}`
    : messageOf(error);
}

export function badRequest(message: string): ApiError {
  return new ApiError(ErrorCode.badRequest, message);
}

export function forbidden(message: string): ApiError {
  return new ApiError(ErrorCode.forbidden, message);
}

export function stopping(): ApiError {
  return new ApiError(ErrorCode.stopping, 'The server is shutting down.');
}

/** Whatever was not reported as a mistake in the request is the server's fault. */
export function asApiError(error: unknown): ApiError {
  if (error instanceof ApiError) return error;
  return new ApiError(codeOf(error), messageOf(error), undefined, { cause: error });
}

const LOG_ERROR_CODES: Partial<Record<LogErrorCode, number>> = {
  denied: ErrorCode.kafkaDenied,
  unavailable: ErrorCode.unavailable,
  too_large: ErrorCode.tooLarge,
  invalid_topic: ErrorCode.badStatement,
};

function codeOf(error: unknown): number {
  if (error instanceof QueryError && error.type === 'USER') return ErrorCode.badRequest;
  if (error instanceof LogError) return LOG_ERROR_CODES[error.code] ?? ErrorCode.internal;
  const isUnavailable = error instanceof RegistryError && error.code === 'unavailable';
  return isUnavailable ? ErrorCode.unavailable : ErrorCode.internal;
}
