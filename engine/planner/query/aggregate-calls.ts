import type { Call } from '../../../parser/ast.js';
import type { AggregateCall } from '../../plan/expr.js';
import { bindGroupCall, bindPredicate } from '../expressions/bind.js';
import type { Scope } from '../expressions/scope.js';

/** Repeats change nothing for these, so they need not remember their values. */
const IGNORES_REPEATS = new Set(['MIN', 'MAX']);

export function bindAggregateCall(site: Call, scope: Scope): AggregateCall {
  const call = bindGroupCall(site, scope);
  return {
    ...call,
    ...(site.distinct && !IGNORES_REPEATS.has(call.function.name) && { distinct: true }),
    ...(site.filter && { filter: bindPredicate(site.filter, scope, 'FILTER') }),
  };
}
