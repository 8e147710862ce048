import type { Expression } from '../../../../parser/ast.js';
import type { Span } from '../../../../parser/errors.js';
import { constant } from '../../../plan/constants.js';
import { column, type Expr, type FunctionCall } from '../../../plan/expr.js';
import { ONLY_GROUP } from '../../../plan/steps.js';
import { INTEGER } from '../../../types/sql-type.js';
import { bindGroupCall } from '../../expressions/bind.js';
import { keyIndexOf } from '../../keys.js';
import { fieldsOf, filter, headingOf, type Aggregate, type Relation } from '../../relation.js';
import { allOf, holds, isKnown, TRUE } from './conditions.js';
import { gathered } from '../finite.js';
import { checkKeyType } from '../key-type.js';
import { Namespace, rowScope, type NameContext } from '../namespace.js';

export const ONE_GROUP = constant(ONLY_GROUP, INTEGER);
const COUNTS = ['ROWS', 'VALUES'];

/** Two expressions of one type that must be equal: one over a subquery's rows, and one over the outer row. */
export interface Equality {
  readonly inner: Expr;
  readonly outer: Expr;
}

/** Over the outer row, with the columns that a lookup has added. */
export interface Found {
  readonly exists: Expr;
  /** They mean something only where `exists` holds. */
  readonly carried: readonly Expr[];
}

/** What to look a table's row up by, if the equalities give its whole key. */
export function keyFrom(rows: Relation, equalities: readonly Equality[]): Expr[] | undefined {
  const key = rows.key.flatMap((field, index) =>
    field.constant
      ? ONE_GROUP
      : (equalities.find(({ inner }) => keyIndexOf(rows, inner) === index)?.outer ?? []),
  );
  return rows.window === undefined && key.length === rows.key.length ? key : undefined;
}

/** Adds columns to a relation's rows, from the rows of subqueries. */
export class Lookups {
  constructor(
    public relation: Relation,
    private readonly context: NameContext,
    private readonly holdsRows: boolean,
  ) {}

  /** Finds the one row that meets the equalities, which must give its key. */
  row(name: string, rows: Relation, equalities: readonly Equality[], carry: readonly Expr[] = []): Found {
    const expressions = [TRUE, ...equalities.map(({ inner }) => inner), ...carry];
    const roles = [
      'found',
      ...equalities.map((_, at) => `key${at + 1}`),
      ...carry.map((_, at) => `value${at + 1}`),
    ];
    const columns = expressions.map(({ type }, index) => ({ name: `${name}.${roles[index]!}`, type }));
    const right: Relation = {
      op: 'project',
      name: `${name}-answer`,
      kind: 'table',
      key: rows.key.map((field) => ({ ...field, equals: [] })),
      columns,
      input: rows,
      expressions,
      answersSubquery: true,
    };
    const waits = this.holdsRows && this.relation.kind === 'stream';
    const left = waits ? gathered(`${name}-waiting`, this.relation) : this.relation;
    this.relation = {
      op: 'lookup',
      name: `${name}-join`,
      ...headingOf(left),
      columns: [...left.columns, ...columns],
      left,
      right,
      keys: keyFrom(rows, equalities)!,
    };
    const [marker, ...added] = columns.map(({ type }, index) => column(left.columns.length + index, type));
    // The key's columns are compared too, as an outer join's key stands for columns that it may leave NULL.
    const matches = equalities.map(({ outer }, index) => holds(outer, '=', added[index]!));
    return {
      exists: matches.length === 0 ? isKnown(marker!) : allOf(matches),
      carried: added.slice(equalities.length),
    };
  }

  /** Finds out whether any row meets the equalities, and carries whether one of them has NULL for `nullable`. */
  group(name: string, rows: Relation, equalities: readonly Equality[], span: Span, nullable?: Expr): Found {
    // In the order of the outer key, the two may not have to move.
    const sorted = equalities.toSorted(
      (a, b) => keyIndexOf(this.relation, a.outer) - keyIndexOf(this.relation, b.outer),
    );
    const isOneGroup = sorted.length === 0;
    const groupBy = isOneGroup ? [ONE_GROUP] : sorted.map(({ inner }) => inner);
    for (const { type } of groupBy) checkKeyType(type, span);
    const key = groupBy.map(({ type }, index) => ({
      name: `COMPARED_${index + 1}`,
      type,
      equals: [column(index, type)],
      constant: isOneGroup || undefined,
    }));
    const calls = [TRUE, ...(nullable ? [nullable] : [])].map((counted) => this.count(counted, span));
    const groups: Aggregate = {
      op: 'aggregate',
      name: `${name}-count`,
      kind: 'table',
      key,
      columns: [...fieldsOf(key), ...calls.map(({ type }, index) => ({ name: COUNTS[index]!, type }))],
      input: isOneGroup ? rows : filter(`${name}-known`, rows, allOf(groupBy.map(isKnown))),
      groupBy,
      calls,
      emitFinal: false,
      dropsEmpty: true,
    };
    const [all, known] = calls.map(({ type }, index) => column(key.length + index, type));
    return this.row(
      name,
      groups,
      sorted.map(({ inner, outer }, index) => ({ inner: column(index, inner.type), outer })),
      known && [holds(all!, '>', known)],
    );
  }

  private count(counted: Expr, span: Span): FunctionCall {
    const argument: Expression = { kind: 'column', name: { text: 'VALUE', span }, span };
    return bindGroupCall(
      { kind: 'call', name: { text: 'COUNT', span }, args: [argument], star: false, span },
      { ...rowScope(new Namespace([], []), 'a subquery', this.context), column: () => counted },
    );
  }
}
