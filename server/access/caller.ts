import type { FastifyInstance, FastifyRequest } from 'fastify';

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

const CALLER = Symbol('caller');

/** Gives the app's requests a place for their caller. */
export function addCallers(app: FastifyInstance): void {
  app.decorateRequest(CALLER, null);
}

export function setCaller(request: FastifyRequest, caller: Caller): void {
  request.setDecorator(CALLER, caller);
}

export function callerOf(request: FastifyRequest): Caller {
  return request.getDecorator<Caller | null>(CALLER) ?? ANONYMOUS;
}
