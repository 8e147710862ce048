import type { FastifyRequest } from 'fastify';

/** Who a credential says that its bearer is. */
export interface Identity {
  /** Unique among all kinds of credential, such as `user alice`. */
  readonly id?: string;
  readonly roles: readonly string[];
}

/** Who a request is from, and what they may do. */
export interface Caller {
  /** Without one, the caller owns no query. */
  readonly id?: string;
  readonly role: 'admin' | 'readonly' | 'node';
}

export const ANONYMOUS: Caller = { role: 'readonly' };

const callers = new WeakMap<FastifyRequest, Caller>();

export function setCaller(request: FastifyRequest, caller: Caller): void {
  callers.set(request, caller);
}

export function callerOf(request: FastifyRequest): Caller {
  return callers.get(request) ?? ANONYMOUS;
}
