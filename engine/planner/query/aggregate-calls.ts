import type { Call } from '../../../parser/ast.js';
import { EXTREMES } from '../../plan/aggregate-stores.js';
import type { AggregateCall } from '../../plan/expr.js';
import { bindGroupCall, bindPredicate } from '../expressions/bind.js';
import type { Scope } from '../expressions/scope.js';

export function bindAggregateCall(site: Call, scope: Scope): AggregateCall {
  const call = bindGroupCall(site, scope);
  return {
    ...call,
    ...(site.distinct && !EXTREMES.has(call.function.name) && { distinct: true }),
    ...(site.filter && { filter: bindPredicate(site.filter, scope, 'FILTER') }),
  };
}
