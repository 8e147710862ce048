import type { Join as JoinClause } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/format.js';
import { columnsOf, sameExpr, shiftColumns } from '../../plan/expr-walk.js';
import { column, type Expr } from '../../plan/expr.js';
import { formatType, sameType } from '../../types/sql-type.js';
import { bindExpression } from '../expressions/bind.js';
import { isKeyOf } from '../keys.js';
import type { PlanContext } from '../planned.js';
import type { Join, KeyColumn, Relation } from '../relation.js';
import { freeName } from './generated-names.js';
import { checkJoin, isForeignKeyJoin } from './join-rules.js';
import { Namespace, rowScope, type NamedColumn } from './namespace.js';
import type { NamedRelation } from './scan.js';
import { durationMs, joinWindow } from './windows.js';

export function planJoin(
  clause: JoinClause,
  left: NamedRelation,
  right: NamedRelation,
  context: PlanContext,
): NamedRelation {
  const leftWidth = left.relation.columns.length;
  const names = joinNames(clause, left.names, right.names, leftWidth);
  const [leftKey, rightKeyInResult] = joinKeys(clause, names, leftWidth, context);
  const rightKey = shiftColumns(rightKeyInResult, -leftWidth);
  checkJoin(clause, left.relation, leftKey, right.relation, rightKey);

  const inputColumns = [...left.relation.columns, ...right.relation.columns];
  const name = `${right.names.sources.join('-')}-join`;
  const common = {
    name,
    left: left.relation,
    right: right.relation,
    type: clause.type,
    kind: left.relation.kind,
  };
  if (isForeignKeyJoin(left.relation, leftKey)) {
    const { key } = left.relation;
    const ownKey = left.names.columns.filter((named) => named.role === 'joinKey');
    return {
      relation: { op: 'foreignKeyJoin', ...common, key, columns: inputColumns, foreignKeys: [leftKey] },
      names: new Namespace(names.sources, [...ownKey, ...names.columns]),
    };
  }
  const equals = clause.type === 'FULL' ? [] : equalKeys(left.relation, leftKey, rightKeyInResult);
  // A key that no column holds gets a name of its own, so that SELECT can ask for it.
  const madeUp = !equals.some((expr) => expr.kind === 'column');
  const keyField = { name: freeName('ROWKEY', (taken) => names.has(taken)), type: leftKey.type };
  const keyCopy = column(inputColumns.length, keyField.type);
  const key: KeyColumn = { ...keyField, equals: madeUp ? [keyCopy, ...equals] : equals };
  const joinKey: NamedColumn = {
    ...keyField,
    source: undefined,
    index: inputColumns.length,
    role: 'joinKey',
  };

  const relation: Join = {
    op: 'join',
    ...common,
    key: [key],
    window: left.relation.window,
    columns: [...inputColumns, keyField],
    leftKey,
    rightKey,
    within: clause.within && joinWindow(clause.within),
    graceMs: clause.grace && durationMs(clause.grace),
  };
  return { relation, names: madeUp ? new Namespace(names.sources, [joinKey, ...names.columns]) : names };
}

function joinNames(clause: JoinClause, left: Namespace, right: Namespace, leftWidth: number): Namespace {
  const repeated = right.sources.find((alias) => left.sources.includes(alias));
  if (repeated !== undefined) {
    throw new SqlError(`FROM uses the name ${formatName(repeated)} twice`, {
      span: clause.right.span,
      hint: 'Give each side an alias of its own.',
    });
  }
  const columns = [
    ...left.columns,
    ...right.columns.map((named) => ({ ...named, index: named.index + leftWidth })),
  ];
  return new Namespace(
    [...left.sources, ...right.sources],
    columns.filter((named) => named.role !== 'joinKey'),
  );
}

/** The two sides of ON, over the joined columns, with the left input's first. */
function joinKeys(
  clause: JoinClause,
  names: Namespace,
  leftWidth: number,
  context: PlanContext,
): [Expr, Expr] {
  const { on } = clause;
  if (on.kind !== 'comparison' || on.operator !== '=') {
    throw new SqlError('A join needs exactly one equality after ON', {
      kind: 'unsupported',
      span: on.span,
      hint: 'Join on one equality, and move other conditions to WHERE.',
    });
  }
  const scope = rowScope(names, 'ON', context);
  const first = bindExpression(on.left, scope);
  const second = bindExpression(on.right, scope);
  const reads = (expr: Expr, side: 'left' | 'right'): boolean => {
    const used = [...columnsOf(expr)];
    return used.length > 0 && used.every((index) => index < leftWidth === (side === 'left'));
  };
  const [leftKey, rightKey] = reads(first, 'left') ? [first, second] : [second, first];
  if (!reads(leftKey, 'left') || !reads(rightKey, 'right')) {
    throw new SqlError(
      `One side of ON must read only ${formatName(names.sources.at(-1) ?? '')}, and the other only what comes before JOIN`,
      {
        span: on.span,
        hint: 'Write it as in ON a.id = b.id, and move other conditions to WHERE.',
      },
    );
  }
  if (!sameType(first.type, second.type)) {
    throw new SqlError(
      `The two sides of ON have different types, ${formatType(first.type)} and ${formatType(second.type)}`,
      {
        span: on.span,
        hint: 'CAST one of them to the type of the other.',
      },
    );
  }
  return [leftKey, rightKey];
}

/** All that stands for the join's key: its two sides, and what an earlier join made equal to the left one. */
function equalKeys(left: Relation, leftKey: Expr, rightKey: Expr): Expr[] {
  const inherited = isKeyOf(left, [leftKey]) ? (left.key[0]?.equals ?? []) : [];
  const named = inherited.filter((expr) => !isMadeUpKey(left, expr));
  return named.some((expr) => sameExpr(expr, leftKey)) ? [...named, rightKey] : [leftKey, rightKey];
}

function isMadeUpKey(relation: Relation, expr: Expr): boolean {
  return relation.op === 'join' && expr.kind === 'column' && expr.index === relation.columns.length - 1;
}
