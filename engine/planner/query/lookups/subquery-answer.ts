import { SqlError, type Span } from '../../../../parser/errors.js';
import { constant } from '../../../plan/constants.js';
import type { Expr } from '../../../plan/expr.js';
import { BOOLEAN, formatType, sameType } from '../../../types/sql-type.js';
import { commonType, convert, convertsImplicitly } from '../../expressions/widening.js';
import type { Relation } from '../../relation.js';
import { allOf, choose, either, FALSE, holds, isNull, isTrue, TRUE } from './conditions.js';
import type { InnerQuery } from './inner-query.js';
import { keyFrom, type Equality, type Lookups } from './lookups.js';
import { narrowedTo } from './narrowing.js';

/** What an unknown result of IN may be replaced by where it stands. `null` if it has to stay NULL. */
export type UnknownAs = boolean | null;

/** A subquery's operands, over the outer row. */
export interface Operands {
  /** The left side of IN. */
  readonly tested: Expr | undefined;
  readonly compared: readonly Expr[];
  readonly guards: readonly Expr[];
}

/** The subquery's value, over the outer row and the lookups that this adds. */
export function answer(query: InnerQuery, operands: Operands, unknownAs: UnknownAs, lookups: Lookups): Expr {
  const { node, label, rows, value, correlation } = query;
  const { tested } = operands;
  const equalities = query.compared.map((inner, index) =>
    equality(inner, operands.compared[index]!, correlation.equalities[index]!.outer.span),
  );
  const guarded = (condition: Expr): Expr => allOf([condition, ...operands.guards.map(isTrue)]);

  if (keyFrom(rows, equalities) !== undefined) {
    const row = onlyRow(query, equalities, guarded, lookups);
    if (node.kind === 'exists') return row.exists;
    if (tested === undefined) return choose(row.exists, row.value);
    const { inner, outer } = equality(row.value, tested, node.span);
    const isUnknown = (): Expr => allOf([row.exists, either(isNull(tested), isNull(inner))]);
    return membership(allOf([row.exists, holds(outer, '=', inner)]), isUnknown, unknownAs);
  }
  if (node.kind === 'scalarQuery' || query.total) refuseSeveralRows(query, equalities);
  if (tested === undefined) return guarded(lookups.group(label, rows, equalities, node.span).exists);

  const all = [...equalities, equality(value, tested, node.span)];
  const match = keyFrom(rows, all)
    ? lookups.row(label, rows, all)
    : lookups.group(label, rows, all, node.span);
  if (isNeverNull(value, rows) && isNeverNull(tested, lookups.relation)) return guarded(match.exists);
  const isUnknown = (): Expr => {
    const { exists, carried } = lookups.group(`${label}-nulls`, rows, equalities, node.span, value);
    return allOf([guarded(exists), either(isNull(tested), isTrue(carried[0]!))]);
  };
  return membership(guarded(match.exists), isUnknown, unknownAs);
}

/** `isUnknown` costs a lookup, so it is asked only where it can matter. */
function membership(isMember: Expr, isUnknown: () => Expr, unknownAs: UnknownAs): Expr {
  if (unknownAs === false) return isMember;
  if (unknownAs === true) return either(isMember, isUnknown());
  return choose(isMember, TRUE, choose(isUnknown(), constant(null, BOOLEAN), FALSE));
}

function onlyRow(
  { node, label, rows, value, total }: InnerQuery,
  equalities: readonly Equality[],
  guarded: (condition: Expr) => Expr,
  lookups: Lookups,
): Readonly<{ exists: Expr; value: Expr }> {
  // A column that EXISTS does not need would send each of its changes to the outer rows.
  const wanted = node.kind === 'exists' ? constant(null, value.type) : value;
  const found = lookups.row(
    label,
    rows,
    equalities,
    total?.having ? [wanted, total.having.column] : [wanted],
  );
  const exists = guarded(found.exists);
  const [foundValue, having] = found.carried as [Expr, Expr];
  if (total === undefined) return { exists, value: foundValue };
  return {
    exists: total.having ? isTrue(choose(exists, having, total.having.ofNothing)) : TRUE,
    value: choose(exists, foundValue, total.ofNothing),
  };
}

function refuseSeveralRows({ node, compared }: InnerQuery, equalities: readonly Equality[]): never {
  const widened = equalities.findIndex(({ inner }, index) => !sameType(inner.type, compared[index]!.type));
  if (widened >= 0) {
    const [from, to] = [compared[widened]!.type, equalities[widened]!.inner.type].map(formatType);
    throw new SqlError(
      `This subquery is looked up by a value of type ${from}, and the outer row gives a wider one`,
      {
        span: node.span,
        hint: `CAST the outer side of the equality to ${from}, or an aggregate's own side to ${to}.`,
      },
    );
  }
  throw new SqlError(
    'A subquery that stands for a value must have at most one row, and this may have several',
    {
      span: node.span,
      hint: "Select an aggregate such as MAX, without GROUP BY, or compare each of the table's key columns with the outer row. For all matching rows, write a JOIN.",
    },
  );
}

/** The inner side keeps its type where it can, as it may be the table's key. */
function equality(inner: Expr, outer: Expr, span: Span): Equality {
  const narrowed = narrowedTo(inner.type, outer);
  if (narrowed !== undefined) return { inner, outer: narrowed };
  const type =
    commonType(inner.type, outer.type) ??
    [inner.type, outer.type].find((to) => [inner, outer].every((side) => convertsImplicitly(side.type, to)));
  if (type !== undefined) return { inner: convert(inner, type), outer: convert(outer, type) };
  throw new SqlError(
    `Cannot compare ${formatType(outer.type)} with the subquery's ${formatType(inner.type)}`,
    {
      span,
      hint: 'Use CAST to give both sides one type.',
    },
  );
}

/** Knows only constants, and the keys of tables whose format has no way to write NULL. */
function isNeverNull(expr: Expr, relation: Relation): boolean {
  if (expr.kind === 'constant') return expr.value !== null;
  if (expr.kind !== 'column') return false;
  switch (relation.op) {
    case 'filter':
    case 'gather':
    case 'asTable':
    case 'storedTable':
      return isNeverNull(expr, relation.input);
    case 'project':
    case 'derived':
      return isNeverNull(relation.expressions[expr.index]!, relation.input);
    case 'lookup':
      return expr.index < relation.left.columns.length && isNeverNull(expr, relation.left);
    case 'scan': {
      const { name, nullKeys } = relation.source.layout.keyFormat;
      return relation.kind === 'table' && name === 'KAFKA' && !nullKeys && expr.index === 0;
    }
    default:
      return false;
  }
}
